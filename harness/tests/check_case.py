"""Audit one case program and hold the result to what its first lines say.

    // expect: KIND...   any of these kinds of finding; or `none`; or `inconclusive`
    // flags: ...        optional, added to `heddle audit`
    // carrier: NAME     optional: the search keeps to this carrier
    // sanitizers: ...   optional: it is audited under each of these

A finding must replay, and say nothing that its schedule belies.
A faulty case that mentions FIXED must be clean when built with -DFIXED.
"""
import argparse
import re
import shlex
import sys
import unittest
from pathlib import Path

from support import HeddleTest, kinds
from wording import untruths

RUNS_TO_FIND = 2_000_000
RUNS_WHEN_CORRECT = 300
RUNS_TO_SHOW_A_LEAK = 3000
GENEROUS_SECONDS = 200
REPLAYS = 2


class Case(HeddleTest):
    def __init__(self, source: Path, seed: int) -> None:
        super().__init__()
        self.source = source
        self.seed = seed
        self.sanitizer: list[str] = []

    def header(self, key: str) -> list[str]:
        line = re.search(rf"^// {key}:(.*)$", self.source.read_text(), re.MULTILINE)
        return shlex.split(line.group(1)) if line else []

    def audit(self, runs: int, status: int, *flags: str) -> None:
        self.heddle("audit", "--runs", runs, "--time", GENEROUS_SECONDS, "--seed", self.seed, *flags,
                    *self.sanitizer, self.source, *self.header("flags"), status=status)

    def check_carrier(self, out: str) -> None:
        for carrier in self.header("carrier"):
            self.assertEqual(self.report(out)["carrier"], carrier, self.report(out).get("carrier_reason"))

    def expect_clean(self, *flags: str) -> None:
        runs = RUNS_TO_SHOW_A_LEAK if self.header("carrier") else RUNS_WHEN_CORRECT
        self.audit(runs, 0, "--out", "correct", *flags)
        self.check_carrier("correct")
        report = self.report("correct")
        self.assertEqual(report["findings"], [])
        self.assertIn(report["result"], ["clean", "exhausted"])
        self.assertGreater(report["runs"], 0)

    def expect_finding(self, expected: list[str]) -> None:
        self.audit(RUNS_TO_FIND, 1)
        self.check_carrier("heddle-out")
        finding = self.report()["findings"][0]
        self.assertIn(finding["kind"], expected)
        self.assertEqual(list(untruths(finding)), [])
        command = finding["replay"]
        for attempt in range(REPLAYS):
            out = self.folder / f"replay-{attempt}"
            self.call(*command[:2], "--out", out, *command[2:], status=1)
            self.assertEqual(kinds(self.report(out)), [finding["kind"]])

    def runTest(self) -> None:
        for sanitizer in self.header("sanitizers") or [""]:
            self.sanitizer = ["--sanitize", sanitizer] if sanitizer else []
            with self.subTest(sanitizer):
                self.check()

    def check(self) -> None:
        expected = self.header("expect")
        self.assertTrue(expected, f"{self.source} has no `// expect:` line")
        if expected == ["none"]:
            self.expect_clean()
            return
        if expected == ["inconclusive"]:
            self.audit(RUNS_TO_FIND, 3)
            self.assertEqual(self.report()["result"], "inconclusive")
        else:
            self.expect_finding(expected)
        if "FIXED" in self.source.read_text():
            self.expect_clean("-DFIXED")

    def __str__(self) -> str:
        return self.source.name


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="+", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    suite = unittest.TestSuite(Case(source.resolve(), options.seed) for source in options.cases)
    return 0 if unittest.TextTestRunner(verbosity=2).run(suite).wasSuccessful() else 1


if __name__ == "__main__":
    sys.exit(main())
