"""Timing assumptions and guards: how they are told, listed, replayed and merged."""
from support import CASES, HeddleTest, kinds

BUDGET = ("--runs", 3000, "--seed", 1)

# It sleeps where it should join. With FAULT, two increments race as well.
SLEEPER = """
    #include <assert.h>
    #include <pthread.h>
    #include <stdatomic.h>
    #include <unistd.h>
    static atomic_int done, count;
    static void *work(void *unused) {
        for (int i = 0; i < 3; i++) count = count + FAULT;
        done++;
        return unused;
    }
    int main(void) {
        pthread_t threads[2];
        for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, work, NULL);
        usleep(MICROSECONDS);
        assert(done == 2);
        for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
        assert(!FAULT || count > 2);
        return 0;
    }
    """
SLEEP, CHECK, REAL_CHECK = "sleeper.c:14", "sleeper.c:15", "sleeper.c:17"


class Timing(HeddleTest):
    def program(self, microseconds=10000, fault=0):
        source = self.write("sleeper.c", SLEEPER)
        return self.compile(source, f"-DMICROSECONDS={microseconds}", f"-DFAULT={fault}")

    def search(self, program, *options, status):
        text = self.heddle("fuzz", *BUDGET, *options, "--", program, status=status).stdout
        return self.report(), text

    def test_an_assumption_fails_the_command_and_is_labelled(self):
        report, text = self.search(self.program(), status=1)
        [finding] = report["findings"]
        self.assertEqual((finding["kind"], finding["timing_assumption"]["place"]), ("assertion", SLEEP))
        self.assertEqual((report["timing_assumptions"], report["runs"]), ([], 3000))
        self.assertIn("timing assumption: assert(done == 2)", text)
        self.assertIn("timing assumption", self.call(*finding["replay"], status=1).stdout)

    def test_it_may_be_only_listed(self):
        report, text = self.search(self.program(), "--timing", "list", status=0)
        [entry] = report["timing_assumptions"]
        self.assertEqual((report["result"], report["findings"], entry["places"]), ("clean", [], CHECK))
        self.assertIn(SLEEP, text)
        self.call(*entry["replay"], status=1)
        self.call(*entry["replay"][:2], "--timing", "list", *entry["replay"][2:])
        self.heddle("merge", "--out", "merged", "heddle-out")
        [merged] = self.report("merged")["timing_assumptions"]
        self.assertIn("/merged/", merged["schedule"])
        self.call(*merged["replay"], status=1)

    def test_the_fault_behind_it_is_what_gets_reported(self):
        program = self.program(fault=1)
        for options in [(), ("--timing", "list"), ("--exhaustive", "--runs", 10**7, "--preemptions", 4)]:
            with self.subTest(options):
                report, _ = self.search(program, "--runs", 10**6, *options, status=1)
                [finding] = report["findings"]
                self.assertEqual(finding["places"], REAL_CHECK)
                self.assertNotIn("timing_assumption", finding)

    def test_a_long_sleep_is_a_guard_unless_a_horizon_takes_it_in(self):
        program = self.program(microseconds=2000000)
        report, text = self.search(program, status=0)
        self.assertEqual([guard["place"] for guard in report["guards"]], [SLEEP])
        self.assertEqual(report["timing_assumptions"], [])
        self.assertIn(SLEEP, text)
        self.assertEqual(self.search(program, "--horizon", 1, status=0)[0]["guards"], [])
        report, _ = self.search(program, "--horizon", 5, status=1)
        self.call(*report["findings"][0]["replay"], status=1)

    def test_a_guard_does_not_keep_a_program_from_being_proved(self):
        report, _ = self.search(self.program(microseconds=2000000), "--exhaustive", "--runs", 10**6, status=0)
        self.assertEqual(report["result"], "exhausted")
        self.assertIn("settle", report["coverage"]["bounds"])

    def test_a_corpus_with_runs_that_meet_a_guard_replays_clean(self):
        program = self.compile(CASES / "time" / "guard_checked_after_the_join.c")
        self.search(program, status=0)
        self.heddle("replay", "heddle-out/corpus", "--", program)

    def test_a_fault_on_the_path_of_a_timeout_is_no_assumption(self):
        program = self.compile(CASES / "core" / "timeout_races_permit_handoff.c")
        report, _ = self.search(program, "--timing", "list", "--runs", 10**6, status=1)
        self.assertEqual(kinds(report), ["assertion"])


class Faults(HeddleTest):
    def test_they_are_off_by_default_and_named_when_they_are_met(self):
        program = self.compile(CASES / "faults" / "allocation_fails_under_the_lock.c")
        self.heddle("fuzz", *BUDGET, "--", program)
        self.heddle("fuzz", *BUDGET, "--faults", "threads,clock", "--keep-going", "--", program, status=None)
        self.assertNotIn("an allocation", str(self.report()["findings"][0]["cause"]))
        text = self.heddle("fuzz", *BUDGET, "--faults=memory", "--", program, status=1).stdout
        [finding] = self.report()["findings"]
        self.assertRegex(text, r"an allocation by T\d fails at allocation_fails_under_the_lock.c:\d+")
        self.assertEqual(finding["faults"], 1)
        schedule = (self.folder / finding["schedule"]).read_text()
        self.assertRegex(schedule, r"faults memory\n(.*\n)*T\d memory-fault 1: take 1")

    def test_a_wrong_list_is_refused(self):
        for wrong in ["disk", "memory,", "", "none,memory"]:
            result = self.heddle("fuzz", f"--faults={wrong}", "--", "/bin/true", status=2)
            self.assertIn("threads, memory, interrupts, short-io and clock", result.stderr)
