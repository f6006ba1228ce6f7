"""Strategies, feedback, and programs that are fuzzer targets by themselves."""
import random

from support import BUILD, CASES, QUEUE, RING, HeddleTest, kinds

STRATEGIES = ["random", "pct", "pos", "wrong-waiter", "surw", "reads-from"]
NOTIFY_CHOICE = CASES / "core" / "needs_notify_choice.c"


class Strategies(HeddleTest):
    def search(self, program, runs, *options, status=1):
        self.heddle("fuzz", "--runs", runs, "--seed", 1, *options, "--", program, status=status)
        return self.report()

    def test_each_finds_a_deadlock_and_none_faults_a_correct_program(self):
        faulty = self.compile(RING, sanitize="none")
        correct = self.compile(CASES / "spinning" / "sleeps_after_spinning.c", "-DFIXED", sanitize="none")
        for strategy in STRATEGIES:
            with self.subTest(strategy):
                self.assertEqual(kinds(self.search(faulty, 100_000, "--strategy", strategy)), ["deadlock"])
                self.assertEqual(self.search(correct, 2000, "--strategy", strategy, status=0)["runs"], 2000)

    def test_reads_from_aims_where_a_random_walk_does_not_get(self):
        program = self.compile(CASES / "deep" / "one_checker_many_writers.c", sanitize="none")
        self.assertEqual(kinds(self.search(program, 100, "--strategy", "reads-from")), ["assertion"])
        self.assertEqual(
            kinds(self.search(program, 100, "--strategy", "random", "--engine", "none", status=0)), []
        )

    def test_feedback_reaches_what_blind_search_does_not(self):
        program = self.compile(CASES / "deep" / "long_handshake.c", sanitize="none")
        self.assertEqual(kinds(self.search(program, 20_000, "--strategy", "random")), ["assertion"])
        self.assertEqual(
            kinds(self.search(program, 20_000, "--strategy", "random", "--engine", "none", status=0)), []
        )

    def test_a_larger_queue_is_found_and_a_roomy_one_is_clean(self):
        tight = self.compile(QUEUE, "-DCAPACITY=4", "-DPRODUCERS=5", "-DCONSUMERS=4", sanitize="none")
        roomy = self.compile(
            QUEUE, "-DCAPACITY=2", "-DPRODUCERS=2", "-DCONSUMERS=2", sanitize="none", name="roomy"
        )
        self.assertEqual(kinds(self.search(tight, 300_000)), ["lost-wakeup"])
        self.assertEqual(kinds(self.search(roomy, 30_000, status=0)), [])

    def test_any_bytes_are_an_input(self):
        program = self.compile(
            CASES / "core" / "timeout_races_permit_handoff.c", "-DFIXED", sanitize="address"
        )
        dice = random.Random(1)
        corpus = self.folder / "corpus"
        corpus.mkdir()
        for index in range(300):
            # Small bytes make gaps, counts and thread numbers that mean something.
            most = dice.choice([2, 8, 256])
            (corpus / str(index)).write_bytes(
                bytes(dice.randrange(most) for _ in range(dice.randrange(1, 600)))
            )
        self.heddle("fuzz", "--runs", 1000, "--corpus", corpus, "--", program)
        self.assertEqual(self.report()["runs"], 1000)


class Reset(HeddleTest):
    def test_ordinary_state_is_reset_without_a_fork(self):
        for case in [*sorted((CASES / "reset").glob("*.c")), CASES / "ordering" / "abandoned_threads.c"]:
            if not case.read_text().startswith("// expect: none"):
                continue
            with self.subTest(case.name):
                runs = 40 if case.stem == "many_threads_in_turn" else 1500
                result = self.heddle("audit", "--sanitize", "none", "--runs", runs, "--seed", 1, case)
                self.assertNotIn("carrier:", result.stdout + result.stderr)

    def test_state_that_outlasts_a_run_is_noticed(self):
        source = self.write(
            "counts.c",
            """
            #include <sched.h>
            #include <stdio.h>
            int main(void) {
                FILE *file = fopen("runs", "a");
                if (ftell(file) == 0) sched_yield();
                fputc('.', file);
                return fclose(file);
            }
            """,
        )
        result = self.heddle("audit", "--runs", 50, "--files", "real", source)
        self.assertIn(
            "fibers with a fork per run, because one schedule gave two different runs", result.stderr
        )

    def test_the_program_exports_no_name_of_the_runtime(self):
        names = self.call(
            "nm",
            "--defined-only",
            "--extern-only",
            "--format=just-symbols",
            BUILD / "lib" / "heddle" / "runtime-thread.o",
        ).stdout.split()
        self.assertIn("pthread_cond_wait", names)
        for private in "run", "self", "threads", "step", "memcpy", "jump_fcontext":
            self.assertNotIn(private, names)


class FuzzerTarget(HeddleTest):
    def test_libfuzzer_saves_a_crash_that_it_and_heddle_replay(self):
        target = self.compile(NOTIFY_CHOICE, "--heddle-fuzzer")
        self.assertIn("lost wakeup", self.call(target, "-seed=1", "-runs=100000", status=1).stderr)
        [crash] = self.folder.glob("crash-*")
        self.assertIn("lost wakeup", self.call(target, crash, status=1).stderr)
        self.heddle("replay", "--out", "again", crash, "--", target, status=1)
        self.assertEqual(kinds(self.report("again")), ["lost-wakeup"])

    def test_libfuzzer_grows_and_merges_a_corpus(self):
        target = self.compile(CASES / "core" / "timeout_races_permit_handoff.c", "-DFIXED", "--heddle-fuzzer")
        grown, merged = self.folder / "grown", self.folder / "merged"
        grown.mkdir()
        merged.mkdir()
        self.call(target, "-seed=1", "-runs=5000", grown)
        self.call(target, "-merge=1", merged, grown)
        self.assertIn(len(list(merged.iterdir())), range(2, len(list(grown.iterdir())) + 1))

    def test_afl_saves_a_crash_that_heddle_replays(self):
        target = self.compile(NOTIFY_CHOICE, "--heddle-fuzzer")
        self.write("seeds/default", "\0")
        switches = [
            "NO_UI",
            "NO_AFFINITY",
            "SKIP_CPUFREQ",
            "I_DONT_CARE_ABOUT_MISSING_CRASHES",
            "BENCH_UNTIL_CRASH",
            "CUSTOM_MUTATOR_ONLY",
            "DISABLE_TRIM",
        ]
        environment = {
            "AFL_CUSTOM_MUTATOR_LIBRARY": str(BUILD / "lib" / "heddle" / "afl-mutator.so"),
            **{f"AFL_{name}": "1" for name in switches},
        }
        self.call("afl-fuzz", "-s", 1, "-t", 20000, "-i", "seeds", "-o", "afl", "--", target, env=environment)
        crash = next(self.folder.glob("afl/default/crashes/id*"))
        self.heddle("replay", "--out", "again", crash, "--", target, status=1)
        self.assertEqual(kinds(self.report("again")), ["lost-wakeup"])
