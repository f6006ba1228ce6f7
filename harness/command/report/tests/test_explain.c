// Tests of explanations.
#include "report/tests/fixture.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static pthread_mutex_t forks[3];
static struct {
    int length;
    pthread_mutex_t lock;
    pthread_cond_t changed;
} queue;

static void add_wait(uint32_t thread, uint32_t stack) {
    add_lock(thread, &queue.lock, here(NULL));
    add_event(EVENT_STEP, thread, OP_WAIT, &queue.changed, stack);
    add_event(EVENT_RELEASE, thread, OP_WAIT, &queue.lock, stack);
}

static void add_sleeper(uint32_t thread, uint32_t stack, bool could_go_on) {
    add_event(EVENT_STUCK, thread, OP_WAIT, &queue.changed, stack)->value = could_go_on;
}

static void add_ring(uint32_t first_thread) {
    uint32_t first = here(NULL);
    uint32_t second = here(NULL);
    for (uint32_t i = 0; i < 3; i++) add_lock(first_thread + i, &forks[i], first);
    for (uint32_t i = 0; i < 3; i++)
        add_event(EVENT_STUCK, first_thread + i, OP_LOCK, &forks[(i + 1) % 3], second)->other =
            first_thread + (i + 1) % 3;
}
enum { RING_LINE = __LINE__ - 7 };

static void shows_the_cycle(void **state) {
    (void)state;
    add_departure(1, ACTION_RUN, 2, here(NULL));
    add_ring(1);
    const char *text = told(END_DEADLOCK);
    assert_contains(text, "deadlock: 3 threads wait for each other in a cycle");
    assert_contains(
        text, "  add_ring         test_explain.c:%d  lock `forks[2]`   held since test_explain.c:%d by T3",
        RING_LINE + 1, RING_LINE);
    assert_contains(text, "T1 -> T2 -> T3 -> T1");
    assert_contains(text, "It needs a preemption.");
}

static void identifies_a_fault_by_its_places(void **state) {
    (void)state;
    add_ring(1);
    struct explanation *first = explain_ending(END_DEADLOCK);
    channel->trace.event_count = 0;
    add_ring(5);
    add_event(EVENT_STUCK, 0, OP_JOIN, NULL, here(NULL))->other = 5;
    struct explanation *again = explain_ending(END_DEADLOCK), *other = explain_ending(END_LIVELOCK);
    assert_string_equal(explanation_places(first), pool_format(&scratch, "test_explain.c:%d", RING_LINE + 1));
    assert_string_equal(explanation_functions(first), "add_ring");
    assert_string_equal(explanation_id(first), explanation_id(again));
    assert_string_not_equal(explanation_id(first), explanation_id(other));
    explanation_free(first);
    explanation_free(again);
    explanation_free(other);
}

static void names_a_holder_that_has_ended(void **state) {
    (void)state;
    add_thread(1, "leaver");
    add_lock(1, &queue.lock, here(NULL));
    add_event(EVENT_FINISH, 1, OP_FINISH, NULL, 0);
    add_event(EVENT_STUCK, 0, OP_LOCK, &queue.lock, here(NULL))->other = 1;
    assert_contains(told(END_DEADLOCK), "T1 (leaver) ended while it held `queue.lock`");
}

static void blames_no_thread_that_never_took_the_lock(void **state) {
    (void)state;
    add_event(EVENT_FINISH, 1, OP_FINISH, NULL, 0);
    add_event(EVENT_STUCK, 0, OP_LOCK, &queue.lock, here(NULL))->other = 1;
    assert_contains(told(END_DEADLOCK), "No thread holds `queue.lock`");
    assert_lacks(told(END_DEADLOCK), "T1");
}

static void tells_heap_objects_of_one_name_apart(void **state) {
    (void)state;
    for (uint32_t thread = 0; thread < 2; thread++) {
        struct {
            int lock;
        } *account = pool_allocate(&scratch, 1, sizeof *account);
        uint32_t stack = here(&account->lock);
        add_event(EVENT_STUCK, thread, OP_LOCK, account, stack)->other = !thread;
    }
    assert_contains(told(END_DEADLOCK), "lock `account->lock` #1");
    assert_contains(told(END_DEADLOCK), "lock `account->lock` #2");
}

static void names_the_wrong_waiter(void **state) {
    (void)state;
    uint32_t produce = here(NULL);
    uint32_t consume = here(NULL);
    add_thread(1, "produce");
    add_wait(1, produce);
    for (uint32_t thread = 2; thread <= 4; thread++) add_wait(thread, consume);
    add_event(EVENT_STEP, 0, OP_SIGNAL, &queue.changed, here(NULL));
    add_event(EVENT_WAKE, 0, OP_SIGNAL, &queue.changed, 0)->other = 1;
    add_wait(1, produce);
    for (uint32_t thread = 1; thread <= 4; thread++)
        add_sleeper(thread, thread == 1 ? produce : consume, thread > 1);
    const char *text = told(END_LOST_WAKEUP);
    assert_contains(text, "all 4 threads are asleep, but 3 of them could go on");
    assert_contains(text, "  T2-T4  ");
    assert_contains(text, "woke T1 (produce), which went back to sleep.");
    assert_contains(text, "share `queue.changed`");
}

static void names_a_notify_between_check_and_wait(void **state) {
    (void)state;
    add_lock(1, &queue.lock, here(NULL));
    add_event(EVENT_STEP, 0, OP_BROADCAST, &queue.changed, here(NULL));
    uint32_t wait = here(NULL);
    add_event(EVENT_STEP, 1, OP_WAIT, &queue.changed, wait);
    add_event(EVENT_RELEASE, 1, OP_WAIT, &queue.lock, wait);
    add_sleeper(1, wait, true);
    assert_contains(told(END_LOST_WAKEUP), "came too early");
    assert_contains(told(END_LOST_WAKEUP), "T0 did not hold `queue.lock`");
}

static void names_who_did_not_notify(void **state) {
    (void)state;
    uint32_t wait = here(NULL);
    add_wait(1, wait);
    add_lock(0, &queue.lock, here(NULL));
    int line = __LINE__ - 1;
    add_sleeper(1, wait, true);
    assert_contains(told(END_LOST_WAKEUP), "never came: T0 (main) took `queue.lock` at test_explain.c:%d",
                    line);
}

static void shows_both_accesses_of_a_race(void **state) {
    (void)state;
    add_thread(1, "writer");
    add_lock(0, &forks[0], here(NULL));
    add_event(EVENT_ACCESS, 0, OP_READ, &queue.length, here("the later"))->value = 4;
    add_event(EVENT_ACCESS, 1, OP_WRITE, &queue.length, here("the earlier"))->value = 4;
    const char *text = told(END_DATA_RACE);
    assert_contains(text, "T0 (main) reads `queue.length`, which T1 (writer) wrote");
    assert_contains(text, "here(\"the later\")");
    assert_contains(text, "here(\"the earlier\")");
    assert_contains(text, "T0 held `forks[0]` at the time");
}

static void counts_each_kind_of_choice(void **state) {
    (void)state;
    assert_contains(told(END_ASSERTION), "under the default schedule");
    add_departure(0, ACTION_SPURIOUS, 1, 0);
    add_departure(0, ACTION_WAKE, 2, here(NULL));
    add_departure(0, ACTION_TIMEOUT, 1, 0);
    add_departure(0, ACTION_TIMEOUT, 2, 0);
    assert_contains(told(END_ASSERTION),
                    "It needs a spurious wakeup, 2 timeouts and a particular notify target.");
    struct explanation *explanation = explain_ending(END_ASSERTION);
    assert_null(explanation_departure_place(explanation, 0));
    assert_contains(explanation_departure_place(explanation, 1), "test_explain.c:");
    assert_null(explanation_departure_place(explanation, 9));
    explanation_free(explanation);
}

// Mostly small, so that the events refer to each other, and sometimes anything.
static uint32_t scribble(unsigned *seed, uint32_t usual) {
    uint32_t number = (uint32_t)rand_r(seed);
    if (number % 16 == 0) return number % 32 ? NO_THREAD : number * 2654435761U;
    return number / 16 % usual;
}

static void survives_a_scribbled_trace(void **state) {
    (void)state;
    uint32_t stack = here(&queue);
    add_text("\xff\033[2J</script>");
    for (unsigned round = 0; round < 200; round++) {
        unsigned seed = round;
        struct trace *trace = &channel->trace;
        for (trace->event_count = 0; trace->event_count < 60;)
            trace->events[trace->event_count++] =
                (struct event){.kind = (uint8_t)scribble(&seed, EVENT_KIND_COUNT),
                               .operation = (uint8_t)scribble(&seed, OPERATION_COUNT),
                               .thread = scribble(&seed, 4),
                               .other = scribble(&seed, 4),
                               .stack = scribble(&seed, stack + 3),
                               .text = scribble(&seed, 3),
                               .object = scribble(&seed, 3) + (uintptr_t)&queue,
                               .value = (int32_t)scribble(&seed, 3)};
        channel->taken.count = 3;
        for (size_t i = 0; i < 3; i++)
            channel->taken.departures[i] = (struct departure){
                .action = (uint8_t)scribble(&seed, ACTION_COUNT), .value = scribble(&seed, 4)};
        memset(channel->outcome.message, round % 2 ? '\033' : 0, MESSAGE_SIZE);
        const char *text = told((enum ending)(round % (END_ERROR + 2)));
        assert_string_equal(text, printable_lines(&scratch, text, strlen(text)));
    }
}

static void survives_counts_beyond_the_trace(void **state) {
    (void)state;
    struct trace *trace = &channel->trace;
    trace->event_count = trace->frame_count = trace->text_size = channel->status.module_count = UINT32_MAX;
    memset(trace->text, 'x', sizeof trace->text);
    trace->events[0] = (struct event){.kind = EVENT_NOTE, .text = TRACE_TEXT - 2, .stack = TRACE_FRAMES - 1};
    trace->frames[TRACE_FRAMES - 1] = 1;
    assert_contains(told(END_CRASH), "T0: xx\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(shows_the_cycle),
        TEST(identifies_a_fault_by_its_places),
        TEST(names_a_holder_that_has_ended),
        TEST(tells_heap_objects_of_one_name_apart),
        TEST(blames_no_thread_that_never_took_the_lock),
        TEST(names_the_wrong_waiter),
        TEST(names_a_notify_between_check_and_wait),
        TEST(names_who_did_not_notify),
        TEST(shows_both_accesses_of_a_race),
        TEST(counts_each_kind_of_choice),
        TEST(survives_a_scribbled_trace),
        TEST(survives_counts_beyond_the_trace),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
