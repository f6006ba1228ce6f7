"""One program records return values and errno natively, and must get the same under every schedule."""
import shutil
import tempfile
from pathlib import Path

from support import HEDDLE_CC, ROOT, HeddleTest, describe, run

SOURCES = sorted((ROOT / "harness" / "tests" / "programs" / "conformance").glob("*.c"))
SECTIONS = ["locks", "threads", "descriptors", "signals", "processes"]
SANITIZERS = ["thread", "address", "none"]


class Conformance(HeddleTest):
    @classmethod
    def setUpClass(cls):
        cls.built = Path(tempfile.mkdtemp(prefix="heddle-test-"))
        cls.addClassCleanup(shutil.rmtree, cls.built)
        cls.build("native", "gcc", "-O2", "-D_FORTIFY_SOURCE=2", "-pthread")
        for sanitizer in SANITIZERS:
            cls.build(sanitizer, HEDDLE_CC, env={"HEDDLE_SANITIZE": sanitizer})
        for section in SECTIONS:
            result = run(cls.built / "native", section)
            assert result.returncode == 0 and result.stdout.count("\n") > 10, describe(result)
            (cls.built / section).write_text(result.stdout)

    @classmethod
    def build(cls, name, *command, **options):
        result = run(*command, "-D_GNU_SOURCE", *SOURCES, "-o", cls.built / name, **options)
        assert result.returncode == 0, describe(result)

    def search(self, program, runs, *flags):
        for section in SECTIONS:
            with self.subTest(section=section):
                self.heddle("fuzz", "--runs", 3 if section == "processes" else runs, "--seed", 1, "--jobs", 1,
                            "--out", section, *flags, "--", self.built / program, section,
                            self.built / section)

    def test_on_fibers(self):
        for sanitizer in SANITIZERS:
            with self.subTest(sanitizer=sanitizer):
                self.search(sanitizer, 100)

    def test_on_real_threads(self):
        self.search("thread", 3, "--carrier", "threads")

    def test_preloaded(self):
        self.search("native", 10)

    def test_by_itself(self):
        for section in SECTIONS:
            with self.subTest(section=section):
                output = self.call(self.built / "thread", section).stdout
                self.assertEqual(output, (self.built / section).read_text())

    def test_a_difference_is_noticed(self):
        wrong = self.write("wrong", (self.built / "locks").read_text().replace("= 110", "= 0"))
        self.heddle("fuzz", "--runs", 1, "--", self.built / "none", "locks", wrong, status=1)
