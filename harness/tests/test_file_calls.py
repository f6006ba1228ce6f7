"""A run's own files behave as real ones do, and the real ones stay as they are.

HEDDLE_FILE_SEEDS says how many programs to try.
"""
import os
import shutil

from support import ROOT, HeddleTest

SOURCE = ROOT / "harness" / "tests" / "programs" / "world" / "file_calls.c"


def contents(top):
    return {str(path.relative_to(top)): os.readlink(path) if path.is_symlink() else
            path.is_file() and (path.read_bytes(), path.stat().st_mode) for path in top.rglob("*")}


class FileCalls(HeddleTest):
    def plant(self):
        top = self.folder / "tree"
        shutil.rmtree(top, ignore_errors=True)
        for name in "a", "b", "d/a", "d/e/a":
            self.write(f"tree/{name}", f"<{name}>")
        (top / "empty").mkdir()
        for name, target in ("link", "a"), ("to_d", "d"), ("dangling", "new"):
            (top / name).symlink_to(target)
        return top

    def test_random_calls_give_what_they_give_natively(self):
        self.call("cc", "-O1", "-pthread", SOURCE, "-o", "plain")
        plain, expected = self.folder / "plain", self.folder / "expected"
        for seed in range(int(os.environ.get("HEDDLE_FILE_SEEDS", 60))):
            with self.subTest(seed=seed):
                expected.write_text(self.call(plain, seed, cwd=self.plant()).stdout)
                top = self.plant()
                before = contents(top)
                carrier = ["--carrier", "threads"] if seed % 4 == 0 else []
                self.heddle("fuzz", "--runs", 3, "--engine", "none", "--out", "../out", *carrier, "--", plain,
                            seed, expected, cwd=top)
                self.assertEqual(contents(top), before)
