"""Whatever a generated program does on real threads, --exhaustive reaches too.

HEDDLE_DIFFERENTIAL_MINUTES makes it go on through new programs for that long, and HEDDLE_DIFFERENTIAL_SEED
says where it starts.
"""
import itertools
import os
import time

from outcomes import PROGRAMS, OutcomeTest, read_outcomes

SOURCES = PROGRAMS / "differential"
SHARED = [SOURCES / "scripts.c", SOURCES / "statements.c"]

# Threads, statements and the letters of statements.c. A signal or a cancel conflicts with every step, so
# those programs are smaller.
FAMILIES = {
    "locks": (3, 5, "mtTaAggRb"),
    "semaphores and futexes": (3, 5, "vvpPxFFWWu"),
    "pipes": (3, 4, "wwrrLDco"),
    "other descriptors": (3, 4, "eeEOssSSH"),
    "signals": (2, 5, "KKQQMGNZh"),
    "signals for the process": (3, 3, "QQQGZM"),
    "signals and waits": (2, 5, "KKKKQaAgbbpPvFWu"),
    "signals and descriptors": (2, 4, "KKKKQwrLDoOeSs"),
    "cancellation": (2, 5, "XXXXCYaAgpvuGZ"),
    "cancellation and notifies": (3, 4, "XXaagg"),
    "cancellation and descriptors": (2, 5, "XXXXCwrLDcoEefSs"),
}
PROGRAMS_PER_BATCH = 3
SMALL_PROGRAMS = 4
NATIVE_RUNS = 30
RULES = ("--horizon", 1, "--spurious", 1)

# Most programs are exhausted by the first. The others get the later ones only while an outcome is lacking.
SEARCHES = [("--runs", 4000), ("--preemptions", 1, "--runs", 20000), ("--preemptions", 0, "--runs", 200000),
            ("--preemptions", 2, "--runs", 200000), ("--preemptions", 1, "--runs", 2000000),
            ("--runs", 2000000)]


class Differential(OutcomeTest):
    record_bytes = 16 << 12

    def setUp(self):
        super().setUp()
        self.searched = self.compile(SOURCES / "searched.c", *SHARED, "-O1", sanitize="none")
        self.native = self.folder / "native"
        self.call("cc", "-O1", "-w", "-pthread", SOURCES / "native.c", *SHARED, "-o", self.native)

    def unreached(self, seed, shape, outcomes):
        for limits in SEARCHES:
            reached, _ = self.outcomes(self.searched, [seed, 1, *shape], *RULES, *limits, result=None)
            outcomes = outcomes - reached[seed]
            if not outcomes or (self.report()["result"] == "exhausted" and "--preemptions" not in limits):
                break
        return outcomes

    def compare(self, first, shape):
        """Return how many outcomes real threads showed."""
        arguments = [first, PROGRAMS_PER_BATCH, *shape]
        self.clear_outcomes()
        self.call(self.native, *arguments, NATIVE_RUNS)
        seen = read_outcomes(self.folder)
        self.assertEqual(len(seen), PROGRAMS_PER_BATCH)
        texts = self.call(self.native, *arguments, 0).stdout.splitlines()
        missed = [f"seed {seed} of {shape}: {texts[seed - first]}gave {outcome:015x}"
                  for seed in seen for outcome in self.unreached(seed, shape, seen[seed])]
        self.assertFalse(missed, "\n".join(missed))
        return sum(map(len, seen.values()))

    def test_real_threads_do_nothing_that_the_search_does_not(self):
        minutes = float(os.environ.get("HEDDLE_DIFFERENTIAL_MINUTES", 0))
        end = time.monotonic() + 60 * minutes
        programs = outcomes = 0
        for first in itertools.count(int(os.environ.get("HEDDLE_DIFFERENTIAL_SEED", 0)), PROGRAMS_PER_BATCH):
            for family, shape in FAMILIES.items():
                with self.subTest(family, first=first):
                    outcomes += self.compare(first, shape)
                    programs += PROGRAMS_PER_BATCH
            if time.monotonic() >= end:
                break
        print(f"{programs} programs showed {outcomes} outcomes on real threads")
        self.assertGreater(outcomes, programs)

    def test_outcomes_that_real_threads_show_only_now_and_then(self):
        for name, seed, family, outcome in [
            ("a wait ends for a signal that another thread takes", 1023, "signals for the process",
             0x100110000090010),
            ("a read that has its bytes still keeps the pipe open", 1111, "pipes", 0x300101201030010),
            ("a signal comes as its thread ends, and is lost", 1169, "signals", 0x1101011110),
            ("a reader that is closed under it lets a long write through", 1277, "pipes", 0x800101401020010),
            ("the last thread goes first, among many timeouts", 1288, "locks", 0x2a010a001010000),
        ]:
            with self.subTest(name):
                self.assertEqual(self.unreached(seed, FAMILIES[family], {outcome}), set())

    def test_the_reduction_loses_no_outcome_of_these_calls(self):
        for family, (_, _, kinds) in FAMILIES.items():
            with self.subTest(family):
                search = (self.searched, [0, SMALL_PROGRAMS, 2, 3, kinds], *RULES)
                reached, _ = self.outcomes(*search)
                sampled, _ = self.outcomes(*search, "--runs", 3000, "--seed", 1, result="clean")
                self.assertEqual([seed for seed in sampled if sampled[seed] - reached[seed]], [])
                self.assertEqual(len(sampled), SMALL_PROGRAMS)
