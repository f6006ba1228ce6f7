"""A campaign that is killed, suspended or cannot start."""
import os
import signal
import subprocess
import time
from pathlib import Path

from support import HEDDLE, PATIENCE_SECONDS, QUEUE, HeddleTest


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

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE_SECONDS / 10
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)

    def start(self, command, *options):
        words = [HEDDLE, command, "--time", "300", *options, "--", self.program]
        process = subprocess.Popen(words, cwd=self.folder, stdin=subprocess.DEVNULL,
                                   stdout=subprocess.DEVNULL,
                                   stderr=subprocess.DEVNULL, start_new_session=True)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def leave_clean_report(self):
        self.heddle("fuzz", "--runs", 50, "--", self.program)
        self.assertEqual(self.report()["result"], "clean")

    def test_a_killed_shard_is_not_merged_as_clean(self):
        self.leave_clean_report()
        process = self.start("fuzz")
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
                process = self.start(command, "--jobs", "2")
                self.wait_until(lambda: len(processes_of(self.program)) >= 2)
                os.killpg(process.pid, signal.SIGTSTP)
                self.wait_until(lambda: set(processes_of(self.program)) == {"T"})
                os.killpg(process.pid, signal.SIGCONT)
                self.wait_until(lambda: "T" not in processes_of(self.program))
                self.assertIsNone(process.poll())
                process.terminate()
                self.wait_until(lambda: not processes_of(self.program))
