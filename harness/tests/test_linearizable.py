"""<heddle/linearizable.h>: what it finds, how that is shown, and what it leaves alone."""
import re

from support import HeddleTest, kinds

# A queue of at most two items. The macros say what its operations do where they cannot go on.
QUEUE = """
#include <heddle/linearizable.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
struct queue { pthread_mutex_t lock; pthread_cond_t changed; int count; long items[2]; };
#define LOCK pthread_mutex_lock(&queue->lock);
#define UNLOCK pthread_mutex_unlock(&queue->lock);
#define GIVE_UP { UNLOCK return -1; }
#define SLEEP pthread_cond_wait(&queue->changed, &queue->lock);
#define SPIN { UNLOCK sched_yield(); LOCK }
#ifndef WAKE
#define WAKE pthread_cond_broadcast(&queue->changed);
#endif
#ifndef MEANWHILE
#define MEANWHILE
#endif
#ifndef NEXT
#define NEXT 0
#endif
#ifndef MORE
#define MORE
#endif
static void *create(void) { return calloc(1, sizeof(struct queue)); }
static long put(void *object, long item) {
    struct queue *queue = object;
    LOCK while (queue->count == 2) STUCK
    queue->items[queue->count++] = item;
    WAKE UNLOCK return 0;
}
static long take(void *object, long unused) {
    struct queue *queue = object;
    LOCK while (!queue->count) STUCK
    long item = queue->items[NEXT];
    MEANWHILE
    if (queue->count) queue->items[NEXT] = queue->items[queue->count - 1], queue->count--;
    WAKE UNLOCK return item;
}
static long plain_take(void *object, long unused) {
    struct queue *queue = object;
    long item = queue->count ? queue->items[0] : -1;
    if (queue->count) queue->items[0] = queue->items[--queue->count];
    return item;
}
static const struct heddle_operation operations[] = {{"put", put, 3}, {NAME, take, 0}};
static const struct heddle_operation plain[] = {{"put", put, 3}, {"take", plain_take, 0}};
static const struct heddle_subject model = {create, free, plain, 2};
int main(void) { heddle_check_linearizable(&(struct heddle_subject){create, free, operations, 2, MORE});
                 return 0; }
"""
IN_TWO_HALVES = "-DMEANWHILE=UNLOCK LOCK"


def calls_of(finding):
    return [re.sub(r"\d+", "N", row["action"].split(": ")[1]) for row in finding["threads"]]


class Linearizability(HeddleTest):
    def audit(self, *options, stuck="GIVE_UP", name="take", status=0, runs=3000, seed=1):
        source = self.write("queue.c", QUEUE)
        result = self.heddle("audit", "--runs", runs, "--seed", seed, f"-DSTUCK={stuck}", f'-DNAME="{name}"',
                             *options, source, status=status)
        self.output = result.stdout + result.stderr
        return self.report()

    def test_a_correct_structure_is_clean(self):
        for options in [], ["--sanitize", "address"], ["--memory-model", "c11"], ["--faults", "threads"]:
            self.audit(*options)

    def test_a_finding_is_a_table_of_the_fewest_calls(self):
        for seed in 1, 2, 3:
            finding, = self.audit(IN_TWO_HALVES, status=1, seed=seed)["findings"]
            self.assertEqual(finding["kind"], "not-linearizable")
            self.assertEqual(sorted(calls_of(finding)), ["put(N) returns N"] + ["take() returns N"] * 2)
        self.assertRegex(self.output, r"T\d .* queue.c:\d+ +call \d: take\(\) returns \d +overlaps call")
        self.assertIn("not linearizable", self.call(*finding["replay"], status=1).stdout)

    def test_a_finding_in_a_forked_child_has_its_table_too(self):
        forks = "-Dmain(none)=check(void); int main(void) { int status = 0; " \
                "return fork() ? wait(&status), status != 0 : check(); } int check(void)"
        headers = "-include", "unistd.h", "-include", "sys/wait.h"
        finding, = self.audit(IN_TWO_HALVES, forks, *headers, "-w", status=1)["findings"]
        self.assertEqual((finding["kind"], len(calls_of(finding))), ("not-linearizable", 3))

    def test_names_stay_text(self):
        self.audit(IN_TWO_HALVES, name=r"<b>%s\033[2J", status=1)
        self.assertIn("<b>%s", self.output)
        self.assertNotIn("\033", self.output)

    def test_a_specification_of_its_own(self):
        self.audit("-DMORE=.specification = &model")
        last_first = "-DNEXT=queue->count - 1"
        self.audit(last_first)
        finding, = self.audit(last_first, "-DMORE=.specification = &model", status=1)["findings"]
        self.assertEqual(len(calls_of(finding)), 3)

    def test_an_operation_may_be_kept_for_one_thread(self):
        self.audit(IN_TWO_HALVES, "-DMORE=.only_thread = (unsigned[]){0, 2}")

    def test_operations_may_block(self):
        self.audit(stuck="SLEEP")
        self.audit(stuck="SPIN", runs=100)
        self.assertIn("not-linearizable",
                      kinds(self.audit(IN_TWO_HALVES, "--keep-going", stuck="SLEEP", status=1)))

    def test_a_call_that_blocks_for_no_reason_is_a_finding(self):
        self.assertEqual(kinds(self.audit("-DWAKE=", stuck="SLEEP", status=1)), ["lost-wakeup"])
        self.assertIn("would not block like this", self.output)

    def test_a_small_round_is_proved(self):
        small = "-DMORE=.threads=2, .calls_per_thread=1, .calls_before=1, .calls_after=HEDDLE_NO_CALLS"
        self.assertEqual(self.audit("--exhaustive", small, runs=10**6)["result"], "exhausted")
        self.audit("--exhaustive", small, IN_TWO_HALVES, runs=10**6, status=1)

    def test_a_subject_that_cannot_be_checked_is_refused(self):
        for more, cause in [(".threads = 9", "8 threads"), (".calls_per_thread = 20", "32 calls"),
                            (".create = NULL", "no `create`")]:
            self.audit(f"-DMORE={more}", "-w", status=2)
            self.assertIn(cause, self.output)

    def test_lambdas(self):
        source = self.write("set.cpp", """
            #include <heddle/linearizable.hpp>
            #include <mutex>
            #include <set>
            struct Set {
                std::mutex mutex;
                std::set<long> items;
                bool has(long item) { std::lock_guard lock(mutex); return items.count(item); }
                bool insert(long item) { std::lock_guard lock(mutex); return items.insert(item).second; }
                bool add(long item) { return ADD; }
                std::optional<int> least() {
                    std::lock_guard lock(mutex);
                    return items.empty() ? std::nullopt : std::optional<int>(*items.begin());
                }
            };
            int main() {
                using Plain = std::set<long>;
                long offset = 5;
                heddle::linearizable<Set>()
                    .operation("add", 3, [=](Set &set, long item) { return set.add(item + offset); })
                    .operation("least", [](Set &set) { return set.least(); })
                    .operation("look", [](Set &set) { set.has(0); })
                    .check_against(heddle::linearizable<Plain>()
                        .operation("add", 3,
                                   [](Plain &set, long item) { return set.insert(item + 5).second; })
                        .operation("least", [](Plain &set) { return set.empty() ? -1 : *set.begin(); })
                        .operation("look", [](Plain &) {}));
            }""")
        self.heddle("audit", "--runs", 1000, "--seed", 1, "-Wall", "-Wextra", "-Werror", "-DADD=insert(item)",
                    source)
        self.heddle("audit", "--runs", 3000, "--seed", 1, "-DADD=!has(item) && (insert(item), true)", source,
                    status=1)
        self.assertEqual(calls_of(self.report()["findings"][0]), ["add(N) returns N"] * 2)
