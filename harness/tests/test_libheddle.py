"""libheddle as a program under heddle has it, where each call is one step."""
from outcomes import PROGRAMS, OutcomeTest
from support import BUILD, ROOT, kinds

OPEN_LIBRARY = BUILD / "fuzz" / "targets" / "library" / "open-thread.a"
ON_LIBHEDDLE = ["-include", ROOT / "harness" / "bench" / "on_libheddle.h"]
QUEUE = ROOT / "fuzz" / "examples" / "queue.c"
RULES = ["--spurious", 0, "--horizon", 1]


class WholeCalls(OutcomeTest):
    def test_they_hide_no_outcome_that_steps_inside_the_library_reach(self):
        source, scripts = PROGRAMS / "library_scripts.c", [0, 120]
        proved, _ = self.outcomes(self.compile(source), scripts, *RULES)
        inside = self.compile(source, OPEN_LIBRARY, name="open")
        seen, _ = self.outcomes(inside, scripts, *RULES, "--runs", 100_000, "--seed", 1, result="clean")
        self.assertGreater(sum(map(len, seen.values())), 2 * len(proved))
        self.assertEqual([number for number, ends in seen.items() if ends - proved[number]], [])

    def test_a_loop_of_tries_is_a_wait_and_a_row_that_succeeds_is_none(self):
        source = self.write("tries.c", """
            #include <assert.h>
            #include <heddle/sync.h>
            static heddle_semaphore permits;
            static _Atomic int has_run;
            static void *post(void *unused) { return has_run = 1, heddle_semaphore_post(&permits), unused; }
            int main(void) {
                pthread_t thread;
                heddle_semaphore_init(&permits, PERMITS);
                pthread_create(&thread, NULL, post, NULL);
                for (int i = 0; i < 6; i++) while (heddle_semaphore_try_wait(&permits) != 0) {}
                assert(has_run);
                return pthread_join(thread, NULL);
            }""")
        self.heddle("audit", "--exhaustive", "--runs", 10_000, "-DPERMITS=5", source)
        self.assertEqual(self.report()["result"], "exhausted")
        self.heddle("audit", "--runs", 1, "-DPERMITS=6", source, status=1)

    def test_a_shared_condition_gets_the_same_advice_as_with_pthreads(self):
        output = self.heddle("audit", "--seed", 1, "--runs", 1000, *ON_LIBHEDDLE, QUEUE, status=1).stdout
        self.assertIn("heddle_condition_notify_one, from T1 at queue.c:30, woke T4 (produce)", output)
        self.assertIn("Threads that wait for different things share `changed`", output)

    def test_the_wrong_waiter_strategy_steers_a_notify(self):
        source = self.write("kinds.c", """
            #include <assert.h>
            #include <heddle/sync.h>
            #include <unistd.h>
            static heddle_condition called;
            static _Atomic int alike_woken;
            static void *other(void *unused) { return heddle_condition_wait(&called, NULL), unused; }
            static void *alike(void *notifies) {
                for (int i = 0; notifies && i < 5; i++) heddle_condition_notify_one(&called);
                if (!notifies) heddle_condition_wait(&called, NULL), assert(++alike_woken < 5);
                return NULL;
            }
            int main(void) {
                pthread_t thread;
                for (int i = 0; i < 40; i++) pthread_create(&thread, NULL, i % 8 ? other : alike, NULL);
                sleep(2);
                pthread_create(&thread, NULL, alike, &thread);
                return sleep(2);
            }""")
        for strategy, status in ("random", 0), ("wrong-waiter", 1):
            self.heddle("audit", "--seed", 1, "--runs", 100, "--engine", "none", "--strategy", strategy,
                        *RULES, source, status=status)

    def test_faults_around_its_objects_are_seen(self):
        source = self.write("uses.c", """
            #include <heddle/sync.h>
            #include <stdlib.h>
            static heddle_rwlock *lock;
            static int count;
            static void *add(void *unused) {
                heddle_rwlock_read_lock(lock);
                count += RACES;
                heddle_rwlock_read_unlock(lock);
                return unused;
            }
            int main(void) {
                pthread_t thread;
                lock = calloc(1, sizeof *lock);
                if (!RACES) heddle_rwlock_write_lock(lock), heddle_rwlock_write_unlock(lock);
                pthread_create(&thread, NULL, add, NULL);
                RACES ? add(NULL) : (free(lock), NULL);
                pthread_join(thread, NULL);
            }""")
        frees = ["-DRACES=0", "--sanitize=address"]
        for flags, kind in (["-DRACES=1"], "data-race"), (frees, "use-after-free"):
            output = self.heddle("audit", "--seed", 1, "--runs", 1000, *flags, source, status=1).stdout
            self.assertEqual(kinds(self.report()), [kind])
            self.assertIn("uses.c:", output)
