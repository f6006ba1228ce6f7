"""What heddle cannot control is inconclusive and named; waiting for another process is no deadlock."""
from support import ROOT, HeddleTest

SOURCE = ROOT / "harness" / "tests" / "programs" / "awkward" / "unseen.c"
CAUSES = {
    "raw-futex": "raw futex",
    "raw-clone": "raw clone",
    "library-clone": "calls clone",
    "priority-futex": "priority-inheriting",
    "exec": "exec",
    "file-lock": "flock would block",
    "fifo": "open",
    "shared-semaphore": "process-shared",
}


class Honesty(HeddleTest):
    def fuzz(self, program, way, status):
        return self.heddle("fuzz", "--runs", 1, "--stall-time", 1, "--out", f"out-{way}", "--", program, way,
                           status=status)

    def expect_refusals(self, program):
        for way, cause in CAUSES.items():
            with self.subTest(way):
                output = self.fuzz(program, way, status=3).stdout
                self.assertIn(cause, output)
                self.assertRegex(output, r"unseen\.c:\d+")

    def test_rebuilt(self):
        self.expect_refusals(self.compile(SOURCE, "-D_GNU_SOURCE"))

    def test_preloaded(self):
        self.call("gcc", "-g", "-pthread", "-D_GNU_SOURCE", SOURCE, "-o", "plain")
        self.expect_refusals(self.folder / "plain")

    def test_a_slow_child_is_neither_a_deadlock_nor_a_stall(self):
        program = self.compile(SOURCE, "-D_GNU_SOURCE")
        self.fuzz(program, "slow-child", status=0)
        self.fuzz(program, "polled-child", status=0)
        self.fuzz(program, "threads-in-child", status=0)

    def test_by_itself_the_program_is_refused_nothing_that_works_natively(self):
        program = self.compile(SOURCE, "-D_GNU_SOURCE", sanitize="none")
        for way in ["raw-futex", "raw-clone", "library-clone", "exec", "shared-semaphore", "threads-in-child",
                    "polled-child"]:
            with self.subTest(way):
                self.call(program, way)
