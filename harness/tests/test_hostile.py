"""A program that does drastic things to its process still gets a true answer."""
import re

from support import ROOT, HeddleTest, kinds

SOURCE = ROOT / "harness" / "tests" / "programs" / "awkward" / "hostile.c"
WAYS = re.findall(r'\{"([a-z-]+)", ', SOURCE.read_text())
HARMLESS = [way for way in WAYS if not way.startswith("fatal")]
NEED_A_FORK = ["fork", "lower-hard-limit"]


class Hostile(HeddleTest):
    def fuzz(self, program, runs, *arguments, status):
        out = "-".join(("out", *arguments))
        result = self.heddle("fuzz", "--runs", runs, "--seed", 1, "--out", out, "--", program, *arguments,
                             status=status)
        return result.stderr, kinds(self.report(out))

    def check_ways(self, sanitize, forked, *flags):
        program = self.compile(SOURCE, "-D_GNU_SOURCE", *flags, sanitize=sanitize)
        for way in HARMLESS:
            with self.subTest(way):
                messages, _ = self.fuzz(program, 4, way, status=0)
                report = self.report(f"out-{way}")
                self.assertEqual(report["carrier"], "forked-fibers" if way in forked else "fibers", messages)
                self.assertEqual("carrier_reason" in report, way in forked)
                self.assertNotIn("did not repeat", messages)
                if way in ["close-all", "change-directory", "fork", "survive-fault"]:
                    self.assertEqual(self.fuzz(program, 1000, way, "faulty", status=1)[1], ["assertion"])
        for way in ["fatal-repeat-fault", "fatal-pass-fault-on"]:
            with self.subTest(way):
                self.assertEqual(self.fuzz(program, 1, way, status=1)[1], ["crash"])

    def test_with_thread_sanitizer(self):
        self.check_ways("thread", NEED_A_FORK)

    def test_with_no_sanitizer(self):
        self.assertEqual(len(HARMLESS), 17)
        self.check_ways("none", NEED_A_FORK)

    def test_after_the_set_up(self):
        self.check_ways("none", NEED_A_FORK + ["load-library"], "-DLATE")

    def test_a_corrupt_heap(self):
        for sanitize in ["none", "address"]:
            with self.subTest(sanitize):
                program = self.compile(SOURCE, "-D_GNU_SOURCE", sanitize=sanitize, name=sanitize)
                _, found = self.fuzz(program, 1, "fatal-corrupt-heap", sanitize, status=1)
                self.assertEqual(found, ["memory-error"])
