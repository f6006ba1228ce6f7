"""Collects the outcomes that the runs of a search record through programs/outcomes.h."""
import struct
from collections import defaultdict
from pathlib import Path
from typing import Any, Mapping, Optional

from support import ROOT, HeddleTest

PROGRAMS = ROOT / "harness" / "tests" / "programs"
UNREDUCED = {"HEDDLE_UNREDUCED": "1"}
BY_TREE, BY_GRAPH = ({"HEDDLE_EXHAUSTIVE_BY": way} for way in ("tree", "graph"))

Outcomes = dict[int, set[int]]


def read_outcomes(folder: Path) -> Outcomes:
    found: Outcomes = defaultdict(set)
    for number, outcome in set(struct.iter_unpack("QQ", (folder / "outcomes").read_bytes())):
        if number:
            found[number - 1].add(outcome)
    return found


class OutcomeTest(HeddleTest):
    record_bytes = 16 << 18

    def clear_outcomes(self) -> None:
        (self.folder / "outcomes").write_bytes(bytes(self.record_bytes))

    def outcomes(self, program: Path, arguments: list[Any], *options: object,
                 result: Optional[str] = "exhausted",
                 env: Optional[Mapping[str, str]] = None) -> tuple[Outcomes, int]:
        """Search, and return the outcomes by the number of their program, with the count of runs."""
        self.clear_outcomes()
        budget = ["--exhaustive", "--runs", 10**9] if result != "clean" else []
        self.heddle("fuzz", *budget, *options, "--", program, *arguments, env=env)
        if result:
            self.assertEqual(self.report()["result"], result, self.report())
        return read_outcomes(self.folder), self.report()["runs"]
