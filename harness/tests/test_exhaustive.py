"""--exhaustive: the reduction loses no outcome, and `exhausted` is said only when it is true."""
from outcomes import BY_GRAPH, BY_TREE, PROGRAMS, UNREDUCED, OutcomeTest
from support import CASES, QUEUE, kinds

# The letters are statements of programs/random_programs.c.
EVERYTHING = "lsxcizrwmnktTaAgvpPRouChFWN"
SMALL_QUEUE = ("-DCAPACITY=1", "-DPRODUCERS=1", "-DCONSUMERS=1", "-DROUNDS=2")

RDRAND = '__asm__ volatile("rdrand %0" : "=r"(bits));'


class RandomPrograms(OutcomeTest):
    def setUp(self):
        super().setUp()
        self.program = self.compile(PROGRAMS / "random_programs.c", "-O1", sanitize="none")
        self.unoptimised = self.compile(PROGRAMS / "random_programs.c", sanitize="none", name="unoptimised")

    def compare(self, count, threads, statements, letters, *options, reference=(), env=UNREDUCED):
        with self.subTest(threads=threads, letters=letters, options=options):
            arguments = [0, count, threads, statements, letters]
            reduced, runs = self.outcomes(self.program, arguments, *options, env=BY_TREE)
            whole, all_runs = self.outcomes(self.program, arguments, *options, *reference, env=env)
            self.assertEqual(len(whole), count)
            self.assertEqual([seed for seed in range(count) if reduced[seed] != whole[seed]], [])
            self.assertLess(runs, all_runs)
            if "c11" not in options:
                by_graph, _ = self.outcomes(self.unoptimised, arguments, *options, env=BY_GRAPH)
                self.assertEqual([seed for seed in range(count) if by_graph[seed] != whole[seed]], [])

    def test_against_unreduced_enumeration(self):
        self.compare(600, 2, 4, "lsxcizrwh")
        self.compare(600, 2, 3, "mnktTvpPRouC")
        self.compare(200, 2, 3, "aAgmFW", "--spurious", 1)
        self.compare(60, 2, 3, "AFguT", "--spurious", 1)
        self.compare(600, 2, 4, "lsxcf", "--memory-model", "c11")
        self.compare(40, 3, 2, "lsxmtv")

    def test_with_a_bound_on_preemptions(self):
        self.compare(200, 3, 4, EVERYTHING, "--preemptions", 0, "--spurious", 1)
        self.compare(150, 3, 5, "lsxcimnt", "--preemptions", 1)
        self.compare(40, 3, 5, "lsxcimnt", "--preemptions", 2)

    def test_larger_programs_against_the_other_reduction(self):
        by_states = {"reference": ("--preemptions", 200), "env": BY_TREE}
        self.compare(60, 3, 6, "lsxci", **by_states)
        self.compare(60, 3, 4, EVERYTHING, "--spurious", 0, **by_states)
        self.compare(10, 4, 4, "lsxmv", **by_states)

    def test_carriers_and_parts_agree(self):
        arguments = [0, 3, 3, 3, "lsxrwm"]
        self.assertEqual(self.outcomes(self.program, arguments, "--carrier", "threads")[0],
                         self.outcomes(self.program, arguments)[0])
        arguments = [0, 20, 3, 7, "lsxm"]
        for bound in [(), ("--preemptions", 1)]:
            whole, _ = self.outcomes(self.program, arguments, *bound)
            parts = [self.outcomes(self.program, arguments, "--shard", f"{part}/3", *bound, result=None,
                                   env=BY_TREE)[0] for part in (1, 2, 3)]
            self.assertEqual({seed: set().union(*(part[seed] for part in parts)) for seed in whole}, whole)
            self.assertNotIn(whole, parts)
            for env in BY_TREE, BY_GRAPH, None:
                self.assertEqual(self.outcomes(self.program, arguments, "--jobs", 3, *bound, env=env)[0],
                                 whole)


class Verdicts(OutcomeTest):
    def audit(self, source, *options, status=0, env=None):
        self.heddle("audit", "--exhaustive", "--runs", 100000, source, *options, status=status, env=env)
        return self.report()

    def two_threads(self, shared, first, second):
        return self.write("two.c", f"""
            #include <assert.h>
            #include <heddle/harness.h>
            #include <pthread.h>
            #include <sched.h>
            #include <stdatomic.h>
            #include <stdlib.h>
            #include <unistd.h>
            {shared}
            static void *other(void *unused) {{ {first} return unused; }}
            int main(void) {{
                pthread_t thread;
                pthread_create(&thread, NULL, other, NULL);
                {second}
                return pthread_join(thread, NULL);
            }}
            """)

    def test_a_small_queue_is_proved_and_a_larger_one_is_not(self):
        report = self.audit(QUEUE, *SMALL_QUEUE)
        self.assertEqual(report["result"], "exhausted")
        self.assertIn("spurious", report["coverage"]["bounds"])
        report = self.audit(QUEUE, "-DCAPACITY=1", "-DPRODUCERS=2", "-DCONSUMERS=2", "-DROUNDS=1", status=1)
        self.assertEqual(kinds(report), ["lost-wakeup"])
        report = self.audit(QUEUE, "-DFIXED", "--runs", 300)
        self.assertEqual(report["result"], "clean")
        self.assertLess(report["coverage"]["explored"], 1)

    def test_every_kind_of_choice_is_searched(self):
        for name in ["needs_notify_choice", "needs_spurious_wakeup", "timeout_races_permit_handoff"]:
            with self.subTest(name):
                self.audit(CASES / "core" / f"{name}.c", status=1)

    def test_the_bound_on_preemptions_is_exact(self):
        source = self.two_threads("atomic_int x;", "x = 1; x = 0;", "assert(!x);")
        report = self.audit(source, "--preemptions", 1)
        self.assertEqual(report["result"], "exhausted")
        self.assertIn("preemptions", report["coverage"]["bounds"])
        self.audit(source, "--preemptions", 2, status=1)

    def test_plain_accesses_that_race_become_steps(self):
        for writer in ["x = 1; x = 0;", "__atomic_store_n(&x, 1, 5); __atomic_store_n(&x, 0, 5);"]:
            source = self.two_threads("volatile int x, y;", writer, "y = x; assert(!(x && !y));")
            self.assertEqual(kinds(self.audit(source, "--sanitize", "none", status=1)), ["assertion"])

    def test_a_free_conflicts_with_a_use(self):
        source = self.two_threads("atomic_int *_Atomic block;",
                                  "atomic_int *mine = calloc(1, 4); block = mine; free(mine);",
                                  "atomic_int *seen = block; if (seen) *seen = 1;")
        self.assertEqual(kinds(self.audit(source, "--sanitize", "address", status=1)), ["use-after-free"])

    def test_either_descriptor_may_end_a_poll(self):
        source = self.write("poll.c", """
            #include <assert.h>
            #include <poll.h>
            #include <pthread.h>
            #include <sys/eventfd.h>
            static struct pollfd events[2];
            static void *post(void *event) { eventfd_write((int)(long)event, 1); return NULL; }
            int main(void) {
                pthread_t threads[2];
                for (int n = 0; n < 2; n++) events[n] = (struct pollfd){eventfd(0, 0), POLLIN};
                for (int n = 0; n < 2; n++)
                    pthread_create(&threads[n], NULL, post, (void *)(long)events[n].fd);
                int was_ready = poll(events, 2, 0);
                poll(events, 2, -1);
                assert(was_ready || events[0].revents);
                for (int n = 0; n < 2; n++) pthread_join(threads[n], NULL);
            }
            """)
        self.assertEqual(kinds(self.audit(source, status=1)), ["assertion"])

    def test_spinning_is_bounded_and_said_to_be_unless_states_repeat(self):
        for pause in ["", "sched_yield();"]:
            source = self.two_threads("atomic_int x;", "x = 1;", f"while (!x) {{ {pause} }}")
            for env in BY_TREE, BY_GRAPH:
                report = self.audit(source, env=env)
                self.assertEqual(report["result"], "exhausted")
                self.assertEqual("spins" in report["coverage"]["bounds"], env is BY_TREE)

    def test_what_follows_a_long_spin_is_reached(self):
        source = self.two_threads("atomic_int x;", "x = 1;", "for (int n = 0; !x; n++) assert(n < 300);")
        self.audit(source, status=1)

    def test_an_endless_spin_is_a_livelock(self):
        report = self.audit(self.two_threads("atomic_int x;", "", "while (!x) {}"), status=1)
        self.assertEqual(kinds(report), ["livelock"])

    def test_a_program_that_does_not_repeat_is_never_exhausted(self):
        source = self.two_threads("atomic_int x;", "for (int n = 0; n < 4; n++) x = n;",
                                  "for (int n = 0; n < 8; n++) "
                                  "{ unsigned bits; " + RDRAND + " if (bits & 1) x = 1; else x++; }")
        report = self.audit(source, "--runs", 200)
        self.assertEqual(report["result"], "clean")
        self.assertIn("no proof", report["coverage"]["bounds"])
