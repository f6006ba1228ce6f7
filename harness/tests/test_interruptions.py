"""A campaign that is killed, suspended, cannot start, meets a full disk or shares its folder."""
import os
import signal
from pathlib import Path

from support import HEDDLE, PATIENCE_SECONDS, QUEUE, RING, HeddleTest


def processes_of(program):
    """The state of each process that runs `program`."""
    states = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            if (folder / "exe").readlink() == program:
                states.append((folder / "stat").read_text().rpartition(") ")[2][0])
        except OSError:
            continue
    return states


class Interruptions(HeddleTest):
    def setUp(self):
        super().setUp()
        self.program = self.compile(QUEUE, "-DFIXED")

    def start_search(self, command, *options):
        return self.start(command, "--time", 300, *options, "--", self.program)

    def leave_clean_report(self):
        self.heddle("fuzz", "--runs", 50, "--", self.program)
        self.assertEqual(self.report()["result"], "clean")

    def test_a_killed_shard_is_not_merged_as_clean(self):
        self.leave_clean_report()
        process = self.start_search("fuzz")
        self.wait_until(lambda: processes_of(self.program))
        process.kill()
        self.assertIn("killed", self.report()["reason"])
        self.assertNotIn("nothing found", (self.folder / "heddle-out" / "report.html").read_text())
        self.heddle("merge", "--out", "all", "heddle-out", status=3)

    def test_a_campaign_that_cannot_start_leaves_no_clean_report(self):
        for cause, *words in [("missing", "fuzz", "--", "./missing"), ("missing.c", "audit", "missing.c"),
                              ("--jobs", "fuzz", "--jobs", "none", "--", self.program),
                              ("missing", "test", "--suppressions", "missing", "--", self.program)]:
            with self.subTest(words):
                self.leave_clean_report()
                self.heddle(*words, status=2)
                self.assertEqual(self.report()["result"], "inconclusive")
                self.assertIn(cause, self.report()["reason"])

    def test_ctrl_z_stops_the_workers_until_heddle_goes_on(self):
        for command in ("fuzz", "test"):
            with self.subTest(command):
                process = self.start_search(command, "--jobs", "2", "--out", command)
                self.wait_until(lambda: any((self.folder / command).glob("**/corpus/*")))
                self.wait_until(lambda: len(processes_of(self.program)) >= 2)
                os.killpg(process.pid, signal.SIGTSTP)
                self.wait_until(lambda: set(processes_of(self.program)) == {"T"})
                os.killpg(process.pid, signal.SIGCONT)
                self.wait_until(lambda: "T" not in processes_of(self.program))
                self.assertIsNone(process.poll())
                process.terminate()
                process.wait(PATIENCE_SECONDS)
                self.assertEqual(processes_of(self.program), [])


class Aftermath(HeddleTest):
    def processes(self):
        """Whatever runs in this test's folder was started by it."""
        found = []
        for link in Path("/proc").glob("[0-9]*/cwd"):
            try:
                found += [link.parent.name] * (os.readlink(link) == str(self.folder))
            except OSError:
                continue
        return found

    def test_a_signal_stops_the_workers_and_keeps_reports_and_corpus(self):
        program = self.compile(RING, "-DFIXED")
        for number, engine, sign in ((signal.SIGINT, "libfuzzer", "corpus/*"),
                                     (signal.SIGTERM, "afl", "afl/*/*/queue/*src*")):
            search = self.start("fuzz", "--time", 1000, "--jobs", 2, "--engine", engine, "--out", engine,
                                "--", program)
            self.wait_until(lambda: any((self.folder / engine).glob(sign)))
            os.killpg(search.pid, number)
            self.assertEqual(search.wait(PATIENCE_SECONDS), 0)
            self.assertEqual(self.processes(), [])
            self.assertTrue(self.report(engine)["interrupted"])
            self.assertTrue(any((self.folder / engine / "corpus").iterdir()))

    def test_nothing_outlives_a_kill_and_the_next_campaign_resumes(self):
        program = self.compile(RING, "-DFIXED")
        for engine, sign in (("libfuzzer", "corpus/*"), ("afl", "afl/*/*/queue/*src*")):
            search = self.start("fuzz", "--time", 1000, "--jobs", 2, "--engine", engine, "--out", engine,
                                "--", program)
            self.wait_until(lambda: any((self.folder / engine).glob(sign)))
            os.killpg(search.pid, signal.SIGKILL)
            self.wait_until(lambda: not self.processes())
            self.heddle("fuzz", "--runs", 100, "--engine", engine, "--out", engine, "--", program)
            sizes = [path.stat().st_size for path in (self.folder / engine / "corpus").iterdir()]
            self.assertTrue(sizes and all(sizes))

    def test_a_daemon_that_the_program_starts_does_not_outlive_heddle(self):
        source = self.write("daemon.c", "#include <stdlib.h>\n"
                            'int main(void) { return system("setsid sleep 1000 & sleep 0.1"); }')
        self.heddle("audit", source, "--runs", 2, status=None)
        self.assertEqual(self.processes(), [])

    def test_a_full_disk_loses_neither_the_finding_nor_the_old_report(self):
        if self.call("unshare", "-rm", "mount", "-t", "tmpfs", "none", ".", status=None).returncode:
            self.skipTest("mounting a small file system is not permitted here")
        script = """mount -t tmpfs -o size=64k none disk && echo old > disk/report.json &&
                    cat /dev/zero > disk/filler
                    "$@"; echo "status $?"; cat disk/report.json
                    find disk -type f ! -name filler ! -name '*.lock'"""
        (self.folder / "disk").mkdir()
        output = self.call("unshare", "-rm", "sh", "-c", script, "sh", HEDDLE, "fuzz", "--out", "disk",
                           "--runs", 200000, "--seed", 1, "--",
                           self.compile(RING))
        self.assertIn("No space left on device", output.stderr.splitlines()[-1])
        self.assertIn("heddle schedule 2", output.stdout)
        self.assertTrue(output.stdout.endswith("status 2\nold\ndisk/report.json\n"), output.stdout)

    def test_two_campaigns_share_a_directory(self):
        note = self.write("heddle-out/findings/notes.txt", "mine")
        clean = self.start("audit", RING, "-DFIXED", "--time", 1000)
        self.wait_until(lambda: any(self.folder.glob("heddle-out/corpus/*")))
        fixed = (self.folder / "heddle-out" / "lock_ring").read_bytes()
        self.heddle("audit", RING, "--runs", 200000, "--seed", 1, status=1)
        replay = self.report()["findings"][0]["replay"]
        clean.terminate()
        self.assertEqual(clean.wait(PATIENCE_SECONDS), 0)
        self.assertEqual((self.folder / "heddle-out" / "lock_ring").read_bytes(), fixed)
        self.assertEqual(note.read_text(), "mine")
        self.call(*replay, status=1)
