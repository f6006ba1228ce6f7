"""Shrinking, and seeded properties of replay and of the search on generated programs."""
import os
import random
from pathlib import Path

from support import CASES, RING, HeddleTest, kinds

PROGRAMS = 8

PRELUDE = f'#include "{Path(__file__).resolve().parent}/programs/statements.h"\n'

# With a second argument the program fails: always, or if the order of its threads' steps hashes to 0.
MAIN = r"""
    puts(order);
    unsigned hash = 0;
    for (char *at = order; *at; at++) hash = hash * 31 + *at;
    return count > 2 && hash % atoi(words[2]) == 0;
"""


def generate_threads(chance):
    """Statements follow one global order in which none blocks for ever, so the program is correct."""
    threads = [[] for _ in range(chance.randint(2, 4))]
    for _ in range(chance.randint(6, 14)):
        statement = chance.choice(["add(0)", "add(1)", "nest()", "attempt()", "look()", "edit()", "visit()",
                                   "usleep(100)",
                                   "pass", "meet"])
        if statement == "meet":
            for thread in threads:
                thread.append("pthread_barrier_wait(&barrier)")
        elif statement == "pass":
            # Only the last thread takes, or one might take the token that another was waiting for.
            chance.choice(threads[:-1]).append("give()")
            threads[-1].append("take()")
        else:
            chance.choice(threads).append(statement)
    return threads


def generate_source():
    """One file holds all the programs, and its first argument chooses among them."""
    routines, cases = [], []
    for seed in range(PROGRAMS):
        threads = generate_threads(random.Random(seed))
        names = [f"thread_{seed}_{number}" for number in range(len(threads))]
        for number, (name, statements) in enumerate(zip(names, threads)):
            body = "".join(f"mark('{number}'); {statement};\n" for statement in statements)
            routines.append(f"static void *{name}(void *unused) {{\n{body}return unused; }}\n")
        cases.append(f"case {seed}: run({len(names)}, (void *(*[])(void *)){{{', '.join(names)}}}); break;\n")
    return (PRELUDE + "".join(routines) + "int main(int count, char **words) {\nswitch (atoi(words[1])) {\n"
            + "".join(cases) + "}" + MAIN + "}\n")


def departures(finding):
    lines = Path(finding["schedule"]).read_text().splitlines()
    return [line.partition("#")[0].strip() for line in lines if line.startswith("T")]


class Shrinking(HeddleTest):
    def test_the_lock_ring_shrinks_to_four_preemptions(self):
        program = self.compile(RING)
        for seed in (1, 2, 3):
            self.heddle("fuzz", "--runs", 200000, "--seed", seed, "--", program, status=1)
            finding = self.report()["findings"][0]
            self.assertLessEqual(finding["preemptions"], 4)
            self.assertLessEqual(len(Path(finding["schedule"]).read_text().splitlines()), 30)

    def test_minimize_turns_a_raw_input_into_a_schedule_beside_it(self):
        self.heddle("audit", CASES / "core" / "needs_notify_choice.c", "--runs", 200000, "--seed", 1,
                    status=1)
        program = self.report()["findings"][0]["replay"][-1]
        [raw] = (self.folder / "heddle-out" / "crashes").iterdir()
        self.heddle("minimize", raw, "--", program, status=1)
        self.heddle("replay", "--exact", "--out", "again", f"{raw}.min.schedule", "--", program, status=1)
        finding = self.report("again")["findings"][0]
        self.assertEqual((finding["kind"], finding["preemptions"]), ("lost-wakeup", 0))
        self.assertEqual(len(departures(finding)), 1)


class Properties(HeddleTest):
    def setUp(self):
        super().setUp()
        self.source = self.write("generated.c", generate_source())

    def replay(self, path, program, *arguments, options=(), status=1):
        self.heddle("replay", "--exact", "--out", "again", *options, path, "--", program, *arguments,
                    status=status)
        return self.report("again")["findings"][0]

    def test_correct_programs_give_no_finding(self):
        for sanitize in ("thread", "none"):
            program = self.compile(self.source, sanitize=sanitize)
            for seed in range(PROGRAMS):
                self.heddle("fuzz", "--runs", 1000, "--seed", seed, "--", program, seed)
                self.assertEqual(self.report()["runs"], 1000)

    def test_a_recorded_run_replays_to_the_same_trace_on_both_carriers(self):
        program = self.compile(self.source)
        recorded = 0
        for seed in range(PROGRAMS):
            self.heddle("fuzz", "--runs", 50, "--seed", seed, "--out", seed, "--", program, seed)
            inputs = sorted((self.folder / str(seed) / "corpus").iterdir())
            first = self.replay(random.Random(seed).choice(inputs), program, seed, 1)
            schedule, taken = self.write("first.schedule",
                                         Path(first["schedule"]).read_text()), departures(first)
            recorded += len(taken)
            for carrier in ("fibers", "threads"):
                again = self.replay(schedule, program, seed, 1, options=("--carrier", carrier))
                self.assertEqual((again["output"], again["steps"], departures(again)),
                                 (first["output"], first["steps"], taken))
        self.assertGreater(recorded, PROGRAMS)

    def test_shrinking_keeps_the_finding(self):
        program = self.compile(self.source, sanitize="none")
        for seed in range(PROGRAMS):
            self.heddle("fuzz", "--runs", 20000, "--seed", seed, "--out", seed, "--", program, seed, 7,
                        status=1)
            shrunk = self.report(seed)["findings"][0]
            raw = max((self.folder / str(seed) / "crashes").iterdir(), key=os.path.getmtime)
            self.assertLessEqual(shrunk["preemptions"], self.replay(raw, program, seed, 7)["preemptions"])
            self.assertEqual(self.replay(shrunk["schedule"], program, seed, 7)["output"], shrunk["output"])
            self.assertEqual(kinds(self.report("again")), ["exit-status"])
