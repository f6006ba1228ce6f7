"""Engines, budgets, jobs, corpora, several findings, shards and merging."""
import shutil
from pathlib import Path

from support import BUILD, CASES, RING, HeddleTest, kinds

NOTIFY = CASES / "core" / "needs_notify_choice.c"
SEARCH = ("--runs", 200000, "--seed", 1)

THREE_FAULTS = """
    #include <assert.h>
    #include <heddle/harness.h>
    #include <pthread.h>
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static void first(void) { assert(0); }
    static void second(void) { *(volatile int *)8 = 1; }
    static void third(void) { pthread_mutex_lock(&lock); pthread_mutex_lock(&lock); }
    int main(void) {
        unsigned fault = heddle_pick(5);
        if (fault == 1) first();
        if (fault == 2) second();
        if (fault == 3) third();
    }
"""


# The first race is in every run, and comes before the other two faults.
BEHIND_A_RACE = """
    #include <assert.h>
    #include <heddle/harness.h>
    #include <pthread.h>
    static long hits, total; // after a race, ThreadSanitizer ignores all 8 bytes around it
    static void count_hit(void) { hits++; }
    static void *work(void *unused) { count_hit(); total = 1; return unused; }
    int main(void) {
        pthread_t thread;
        pthread_create(&thread, NULL, work, NULL);
        count_hit();
        if (heddle_pick(2)) total = 2;
        pthread_join(thread, NULL);
        assert(heddle_pick(2) == 0);
    }
"""


class Campaigns(HeddleTest):
    def corpus(self, out="heddle-out"):
        return {path.name for path in (self.folder / out / "corpus").iterdir()}

    def test_every_engine_finds_and_its_raw_input_replays(self):
        program = self.compile(NOTIFY)
        for engine in ("libfuzzer", "afl", "none"):
            with self.subTest(engine):
                self.heddle("fuzz", "--engine", engine, "--out", engine, *SEARCH, "--", program, status=1)
                self.assertEqual(kinds(self.report(engine)), ["lost-wakeup"])
                self.heddle("replay", f"{engine}/crashes", "--", program, status=1)
        [crash] = self.folder.glob("afl/afl/*/*/crashes/id*")
        self.heddle("replay", crash, "--", program, status=1)

    def test_jobs_share_the_budget_under_every_engine(self):
        program = self.compile(RING, "-DFIXED")
        for engine in ("libfuzzer", "afl", "none"):
            with self.subTest(engine):
                self.heddle("fuzz", "--engine", engine, "--out", engine, "--jobs", 2, "--runs", 1001, "--",
                            program)
                self.assertEqual(self.report(engine)["runs"], 1001)
                self.assertEqual(bool(self.corpus(engine)), engine != "none")

    def test_a_prefix_with_spaces_serves_an_unmodified_program_under_afl(self):
        for part in ("bin", "lib/heddle"):
            shutil.copytree(BUILD / part, self.folder / "my prefix" / part)
        self.call("gcc", "-O2", "-pthread", NOTIFY, "-o", "plain")
        self.call("my prefix/bin/heddle", "fuzz", "--engine", "afl", *SEARCH, "--", "./plain", status=1)
        self.assertEqual(self.report()["carrier"], "fibers")

    def test_the_same_seed_gives_the_same_result_in_the_same_directory(self):
        program = self.compile(RING)
        results = []
        for _ in range(2):
            self.heddle("fuzz", *SEARCH, "--", program, status=1)
            finding = self.report()["findings"][0]
            results.append((finding["first_run"], Path(finding["schedule"]).read_text()))
        self.assertEqual(*results)

    def test_a_corpus_is_resumed(self):
        program = self.compile(NOTIFY)
        self.heddle("fuzz", *SEARCH, "--", program, status=1)
        self.heddle("fuzz", "--runs", 5, "--seed", 2, "--corpus", "heddle-out/crashes", "--out", "next", "--",
                    program,
                    status=1)

    def test_keep_going_reports_each_finding_once_and_suppressions_set_them_aside(self):
        program = self.compile(self.write("faults.c", THREE_FAULTS), sanitize="none")
        search = ("fuzz", "--runs", 300, "--seed", 1)
        self.heddle(*search, "--keep-going", "--", program, status=1)
        self.assertCountEqual(kinds(self.report()), ["assertion", "crash", "deadlock"])
        self.assertEqual(self.report()["runs"], 300)
        for finding in self.report()["findings"]:
            self.call(*finding["replay"], status=1)

        self.write("some", "assertion:first\n*:faults.c:6\n")
        self.heddle(*search, "--suppressions", "some", "--", program, status=1)
        self.assertEqual(kinds(self.report()), ["deadlock"])
        self.write("all", "*:faults.c\n")
        self.assertIn("Suppressed: crash",
                      self.heddle(*search, "--suppressions", "all", "--", program).stdout)
        self.heddle("replay", "heddle-out/findings", "--suppressions", "all", "--", program)

    def test_a_known_race_does_not_hide_what_follows_it(self):
        program = self.compile(self.write("behind.c", BEHIND_A_RACE))
        self.write("known", "data-race:count_hit\n")
        self.heddle("fuzz", "--runs", 200, "--seed", 1, "--keep-going", "--suppressions", "known", "--",
                    program, status=1)
        self.assertCountEqual(kinds(self.report()), ["data-race", "assertion"])
        for finding in self.report()["findings"]:
            self.heddle("replay", "--out", "again", *finding["replay"][2:], status=1)
            self.assertEqual([again["id"] for again in self.report("again")["findings"]], [finding["id"]])

    def test_a_failure_that_does_not_repeat_is_never_a_finding(self):
        source = self.write("once.c",
                            '#include <sys/stat.h>\nint main(void) { return mkdir("mark", 0700) == 0; }')
        result = self.heddle("audit", source, "--runs", 50, "--seed", 1, "--files", "real")
        self.assertIn("did not repeat", result.stderr)
        (self.folder / "mark").rmdir()
        self.heddle("fuzz", "--carrier", "threads", "--runs", 50, "--files", "real", "--",
                    "heddle-out/once", status=3)

    def test_merge_joins_findings_and_corpora_and_survives_a_dead_shard(self):
        program = self.compile(RING)
        for shard in (1, 2, 3):
            self.heddle("fuzz", "--shard", f"{shard}/3", *SEARCH, "--out", f"s{shard}", "--", program,
                        status=1)
        self.assertNotEqual(self.corpus("s1"), self.corpus("s2"))
        (self.folder / "s3" / "report.json").unlink()
        result = self.heddle("merge", "--out", "all", "s1", "s2", "s3", "s1/", status=1)
        self.assertIn("s3 has no report.json", result.stderr)
        self.assertEqual(kinds(self.report("all")), ["deadlock"])
        self.assertEqual(self.report("all")["runs"], self.report("s1")["runs"] + self.report("s2")["runs"])
        self.assertEqual(self.corpus("all"), self.corpus("s1") | self.corpus("s2") | self.corpus("s3"))

        self.heddle("merge", "--out", "least", "s1", "s2", "s3", "--", program, status=1)
        self.assertTrue(0 < len(self.corpus("least")) < len(self.corpus("all")))
        shutil.rmtree(self.folder / "s1")
        self.call(*self.report("all")["findings"][0]["replay"], status=1)

    def test_an_exhaustive_search_is_complete_only_with_every_shard(self):
        program = self.compile(NOTIFY, "-DFIXED", sanitize="none")
        search = ("fuzz", "--exhaustive", "--spurious", 0, "--runs", 1000000)
        for shard, jobs in ((1, 1), (2, 2)):
            self.heddle(*search, "--shard", f"{shard}/2", "--jobs", jobs, "--out", shard, "--", program)
        self.heddle("merge", "--out", "half", 1)
        self.heddle("merge", "--out", "whole", 1, 2)
        self.assertEqual([self.report(out)["result"] for out in ("half", "whole")], ["clean", "exhausted"])

    def test_merge_does_not_call_a_damaged_report_clean(self):
        self.heddle("audit", RING, "-DFIXED", "--runs", 10, "--out", "good")
        self.write("bad/report.json", '{"version": 1,')
        self.assertIn("bad/report.json", self.heddle("merge", "--out", "all", "good", "bad", status=2).stderr)
        self.assertEqual(self.report("all")["result"], "inconclusive")
