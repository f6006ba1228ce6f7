"""--exhaustive remembers states: what that proves, and that it takes no two different ones for one."""
from outcomes import BY_GRAPH, PROGRAMS
from support import CASES, ROOT, HeddleTest, kinds

ENDLESS_QUEUE = ROOT / "harness" / "bench" / "endless_queue.c"

PRELUDE = """
#define _GNU_SOURCE
#include <assert.h>
#include <heddle/harness.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>
static pthread_mutex_t locks[3];
static pthread_cond_t changed;
static sem_t ping, pong;
static pthread_t start(void *(*routine)(void *), long argument) {
    pthread_t thread;
    pthread_create(&thread, NULL, routine, (void *)argument);
    return thread;
}
static void *serve(void *unused) { for (;;) { sem_wait(&ping); sem_post(&pong); } }
static void *call(void *unused) { for (;;) { sem_post(&ping); sem_wait(&pong); } }
// True for one option in very many, which leaves no trace in memory.
static int rarely(void) { return heddle_pick(3000) == 2222; }
"""


class StateTest(HeddleTest):
    def audit(self, text, *options, status=0, env=BY_GRAPH):
        source = self.write("program.c", PRELUDE + text) if isinstance(text, str) else text
        self.output = self.heddle("audit", "--exhaustive", "--runs", 300_000, "--seed", 1, source, *options,
                                  status=status, env=env).stdout
        return self.report()

    def assert_proved(self, text, *options, **others):
        self.assertEqual(self.audit(text, *options, **others)["result"], "exhausted", self.output)

    def assert_found(self, kind, text, *options, **others):
        self.assertEqual(kinds(self.audit(text, *options, status=1, **others)), [kind], self.output)


def queue(capacity, producers, consumers):
    return ENDLESS_QUEUE, f"-DCAPACITY={capacity}", f"-DPRODUCERS={producers}", f"-DCONSUMERS={consumers}"


class EndlessPrograms(StateTest):
    def test_a_signal_is_enough_exactly_where_the_queue_is_long_enough(self):
        for size in (1, 1, 1), (1, 2, 1), (2, 2, 2), (2, 1, 3), (2, 3, 2):
            with self.subTest(size):
                arguments = *queue(*size), "-DWAKE=pthread_cond_signal"
                if 2 * size[0] < size[1] + size[2]:
                    self.assert_found("lost-wakeup", *arguments, env=None)
                else:
                    self.assert_proved(*arguments, env=None)

    def test_the_result_counts_states_and_the_chance_of_a_collision(self):
        self.assert_proved(*queue(1, 2, 2), env=None)
        coverage = self.report()["coverage"]
        self.assertIn(f"{coverage['states']:,} states", self.output)
        self.assertAlmostEqual(coverage["collision_chance"] * 2**64 / coverage["states"] ** 2, 1, places=3)

    def test_threads_in_the_same_state_are_not_told_apart(self):
        alike = self.audit(*queue(1, 3, 1))["coverage"]["states"]
        named = self.audit(*queue(1, 3, 1),
                           "-DWAKE(changed)=(pthread_self() && pthread_cond_broadcast(changed))")
        self.assertEqual(named["result"], "exhausted")
        self.assertLess(2 * alike, named["coverage"]["states"])

    def test_workers_share_the_states(self):
        alone = self.audit(*queue(2, 3, 2), env=None)
        together = self.audit(*queue(2, 3, 2), "--jobs", 2, env=None)
        self.assertEqual([alone["result"], together["result"]], ["exhausted"] * 2)
        self.assertLess(together["runs"], 1.5 * alone["runs"])

    def test_philosophers_who_only_lock(self):
        program = """
            static void *dine(void *seat) {
                long left = (long)seat, right = (left + 1) %% 3, first = %s;
                for (;;) {
                    pthread_mutex_lock(&locks[first]);
                    pthread_mutex_lock(&locks[left + right - first]);
                    printf("%%ld eats\\n", left);
                    pthread_mutex_unlock(&locks[left]);
                    pthread_mutex_unlock(&locks[right]);
                }
            }
            int main(void) { for (int n = 0; n < 3; n++) start(dine, n); pause(); }"""
        self.assert_proved(program % "left < right ? left : right", env=None)
        self.assert_found("deadlock", program % "left", env=None)

    def test_sleeps_do_not_make_states_differ(self):
        self.assert_proved("""
            static void *tick(void *unused) { for (;;) { usleep(1000); sem_post(&ping); sem_wait(&pong); } }
            int main(void) { start(serve, 0); pthread_join(start(tick, 0), NULL); }""", env=None)

    def test_a_thread_that_gets_nowhere_beside_them_is_a_livelock(self):
        for stuck in ["while (!flag) {}", "sem_wait(&never);",
                      "for (int seen = 0; !seen; pthread_mutex_unlock(locks)) "
                      "{ pthread_mutex_lock(locks); seen = flag; }"]:
            with self.subTest(stuck):
                self.assert_found("livelock", """
                    static atomic_int flag;
                    static sem_t never;
                    static void *wait_in_vain(void *unused) { if (rarely()) { %s } return NULL; }
                    int main(void) { start(wait_in_vain, 0); start(serve, 0); call(0); }""" % stuck, env=None)

    def test_a_loop_that_changes_nothing_is_a_livelock(self):
        self.assert_found("livelock", """
            static void *idle(void *unused) { for (;;) sched_yield(); }
            int main(void) { pthread_join(start(idle, 0), NULL); }""", env=None)

    def test_a_cancelled_thread_is_meant_to_end(self):
        self.assert_found("livelock", """
            static void *toil(void *unused) { for (;;) { pthread_mutex_lock(locks);
                pthread_mutex_unlock(locks); } }
            int main(void) { pthread_t thread = start(toil, 0); pthread_cancel(thread);
                pthread_join(thread, 0); }
            """, env=None)

    def test_starvation_is_found_when_asked_for(self):
        program = """
            static void *toil(void *unused) { for (;;) { pthread_mutex_lock(locks);
                pthread_mutex_unlock(locks); } }
            int main(void) { start(toil, 0); toil(0); }"""
        self.assert_proved(program)
        self.assert_found("starvation", program, "--starvation", 40)

    def test_a_count_is_part_of_the_state(self):
        self.assert_found("assertion", """
            int main(void) {
                start(serve, 0);
                for (int round = 0;; round++) { sem_post(&ping); sem_wait(&pong); assert(round < 20000); }
            }""", env=None)

    def test_the_default_search_takes_them_for_no_livelock(self):
        source = self.write("rally.c", PRELUDE + "int main(void) { start(serve, 0); call(0); }")
        self.heddle("audit", "--runs", 20, "--seed", 1, source)


class WhatAStateHolds(StateTest):
    """Each program comes to two states whose memory is the same, and only the rare one leads to a finding."""

    def test_the_ordering_of_accesses(self):
        program = """
            static int data;
            static atomic_int flag;
            static void *publish(void *unused) {
                data = 1;
                if (rarely()) atomic_store_explicit(&flag, 1, %s); else flag = 1;
                heddle_point();
                sem_wait(&ping);
                return NULL;
            }
            int main(void) {
                start(publish, 0);
                for (int n = 0; n < 3; n++) heddle_point();
                int seen = flag ? data : 0;
                sem_post(&ping);
                return seen > 1;
            }"""
        self.assert_proved(program % "memory_order_release")
        self.assert_found("data-race", program % "memory_order_relaxed")

    def test_the_ordering_that_a_fence_will_give(self):
        self.assert_found("data-race", """
            static int data;
            static atomic_int flag, other;
            static void *publish(void *unused) { data = 1; flag = 1; atomic_store_explicit(&other, 1, 0);
                return 0; }
            int main(void) {
                start(publish, 0);
                if (!atomic_load_explicit(&other, memory_order_relaxed)) return 0;
                if (!rarely()) atomic_load_explicit(&flag, memory_order_relaxed);
                start(serve, 0);
                heddle_point();
                atomic_thread_fence(memory_order_acquire);
                return data - 1;
            }""")

    def test_the_operand_of_a_store_that_is_yet_to_be_made(self):
        self.assert_found("assertion", """
            static atomic_int value;
            static void *store(void *unused) { value = rarely(); return NULL; }
            int main(void) { pthread_t thread = start(store, 0); heddle_point(); pthread_join(thread, 0);
                assert(!value); }
            """)

    def test_the_time_of_day(self):
        self.assert_found("assertion", """
            static void *rest(void *unused) { return unused; }
            int main(void) {
                time_t began = time(NULL);
                usleep(rarely() ? 5000000 : 1000);
                pthread_join(start(rest, 0), NULL);
                assert(time(NULL) - began < 4);
            }""")

    def test_a_deadline(self):
        self.assert_found("assertion", """
            static atomic_int has_woken;
            static void *nap(void *unused) { usleep(rarely() ? 9000 : 1000); has_woken = 1; return NULL; }
            int main(void) { start(nap, 0); usleep(5000); assert(has_woken); }""", "--horizon", 0)

    def test_which_thread_a_handle_names(self):
        self.assert_found("deadlock", """
            static atomic_int tickets;
            static void *work(void *unused) {
                if (tickets++ == 2) sem_wait(&ping);
                return NULL;
            }
            int main(void) {
                pthread_t first = start(work, 0);
                start(work, 0);
                start(work, 0);
                pthread_join(first, NULL);
                sem_post(&ping);
            }""")

    def test_a_thread_local_and_a_key(self):
        for keep, kept in [("local = rarely()", "local"),
                           ("pthread_setspecific(key, (void *)(long)rarely())", "pthread_getspecific(key)")]:
            self.assert_found("assertion", """
                static __thread int local;
                static pthread_key_t key;
                static void *work(void *unused) { %s; heddle_point(); heddle_point(); assert(!%s);
                    return NULL; }
                int main(void) {
                    pthread_key_create(&key, NULL);
                    pthread_t thread = start(work, 0);
                    heddle_point();
                    pthread_join(thread, NULL);
                }""" % (keep, kept))

    def test_a_variable_that_is_read_again_only_on_one_way(self):
        self.assert_found("assertion", """
            static atomic_int flag;
            static void *work(void *unused) {
                int kept = rarely();
                for (int n = 0; n < 3; n++)
                    if (flag && n == 2) assert(!kept); else heddle_point();
                return NULL;
            }
            int main(void) { pthread_t thread = start(work, 0); flag = 1; pthread_join(thread, NULL); }""")

    def test_what_it_cannot_read_is_left_to_the_tree(self):
        for text, options, kind in [
            (CASES / "deep" / "store_buffering.c", ["--memory-model", "c11"], "assertion"),
            ("""int main(void) {
                    int ends[2];
                    char letter = (char)rarely();
                    pipe(ends);
                    write(ends[1], &letter, 1);
                    letter = 0;
                    start(serve, 0);
                    read(ends[0], &letter, 1);
                    assert(!letter);
                }""", [], "assertion"),
        ]:
            self.assert_found(kind, text, *options, env=None)


class DefaultSearch(HeddleTest):
    def test_it_gives_the_exhaustive_search_a_share(self):
        source = PROGRAMS / "strict_turns.c"
        self.heddle("audit", "--runs", 400_000, "--seed", 2, source, "--strategy", "random")
        self.heddle("audit", "--runs", 400_000, "--seed", 2, source, status=1)
        raw = self.folder.glob("heddle-out/crashes/*")
        self.heddle("replay", "--exact", *raw, "--", self.folder / "heddle-out" / source.stem, status=1)
