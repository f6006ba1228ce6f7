"""Each sentence with which a search ends appears after the searches that it is true of, and no others."""
from report_support import PROGRAMS, ReportTest
from support import CASES, QUEUE, RING

SMALL = ["-DFIXED", "-DCAPACITY=1", "-DPRODUCERS=1", "-DCONSUMERS=1", "-DROUNDS=2"]
LONG = "thorough gaps guarded listed weak suppressed half_merged not_rebuilt"
PROVED = "proved shard bounded"
SENTENCES = {
    "clean: nothing found in": f"{LONG} brief unproved",
    "nothing found in any schedule": PROVED,
    "of this shard": "shard",
    "1 finding in": "finding finding_and_limit",
    "distinct schedule": f"{LONG} brief unproved",
    "The exhaustive search got": "unproved",
    "Bounds that applied": "bounded",
    "No bound cut the search short": "proved shard",
    "Only 1 of the 2 shards reported": "half_merged",
    "Suppressed:": "suppressed",
    "Unused suppressions": "suppressed",
    "Taken for guards": "guarded",
    "Listed at": "listed",
    "The result may be incomplete": "finding_and_limit",
    "is weaker than seq_cst": "weak",
    "Goals never reached": "gaps",
    "Timed waits that never timed out": "gaps",
    "Notifies that never found a waiter": "gaps",
    "Blind spot": "not_rebuilt",
}
PROSPECTS = "a longer search may find more", "No new state turned up"
COUNTER = """
    #include <pthread.h>
    #include <stdatomic.h>
    static atomic_int count;
    static void *add(void *unused) {
        atomic_fetch_add_explicit(&count, 1, ORDER);
        return unused;
    }
    int main(void) {
        pthread_t other;
        pthread_create(&other, NULL, add, NULL);
        return pthread_join(other, add(NULL));
    }
"""


class ClosingLines(ReportTest):
    def commands(self):
        """By name: the words of a command, and its exit status."""
        small = "--", self.compile(QUEUE, *SMALL, name="small")
        large = "--", self.compile(QUEUE, "-DFIXED", name="large")
        faulty = "--", self.compile(RING)
        hasty = "--", self.compile(CASES / "time" / "sleep_is_no_synchronisation.c")
        self.call("gcc", "-pthread", *SMALL, QUEUE, "-o", "plain")
        known = self.write("known", "deadlock:*\ncrash:*\n")
        fuzz, long = ("fuzz", "--seed", 1), ("fuzz", "--seed", 1, "--runs", 20000)
        proof = *fuzz, "--exhaustive"
        counter = self.write("counter.c", COUNTER)
        waitless = "--", self.compile(counter, "-DORDER=memory_order_seq_cst", name="waitless")
        return {
            "brief": (*fuzz, "--runs", 1, *large, 0),
            "thorough": (*long, "--shard", "1/2", *small, 0),
            "half_merged": ("merge", "out/thorough", 0),
            "not_rebuilt": (*long, "--", "./plain", 0),
            "gaps": (*long, "--horizon", 1, "--", self.compile(PROGRAMS / "gaps.c"), 0),
            "guarded": (*long, "--", self.compile(CASES / "time" / "guard_checked_after_the_join.c"), 0),
            "listed": (*long, "--timing", "list", *hasty, 0),
            "weak": (*long, "--", self.compile(counter, "-DORDER=memory_order_relaxed"), 0),
            "suppressed": (*long, "--suppressions", known, *faulty, 0),
            "proved": (*proof, *waitless, 0),
            "shard": (*proof, "--shard", "1/2", *waitless, 0),
            "bounded": (*proof, "--preemptions", 0, *small, 0),
            "unproved": (*proof, "--runs", 50, *large, 0),
            "finding": (*long, *faulty, 1),
            "limit": (*long, "--max-threads", 2, *large, 3),
            "finding_and_limit": ("merge", "out/finding", "out/limit", 1),
        }

    def test_searches(self):
        told = {name: self.heddle(command, "--out", f"out/{name}", *words, status=status).stdout
                for name, (command, *words, status) in self.commands().items()}
        for sentence, names in SENTENCES.items():
            with self.subTest(sentence):
                wanted, seen = set(names.split()), {name for name in told if sentence in told[name]}
                self.assertEqual(seen, wanted, [told[name] for name in seen ^ wanted])
        # A larger program may come to its last new state at any run.
        for name, wanted in (("brief", [True, False]), ("thorough", [False, True])):
            self.assertEqual([sentence in told[name] for sentence in PROSPECTS], wanted, told[name])
        for name in told.keys() - {"unproved"}:
            count = sum(sentence in told[name] for sentence in PROSPECTS)
            self.assertEqual(count, name in f"{LONG} brief".split(), told[name])
