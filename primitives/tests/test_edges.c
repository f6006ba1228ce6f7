// What the fuzz targets cannot see: failed allocations, system calls, processor time and very large events.
#include <heddle/sync.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

static bool out_of_memory, out_of_threads;
static _Atomic int allocations, futex_calls;

// The linker sends the library's calls here.
void *__real_malloc(size_t size);
long __real_syscall(long number, void *word, int operation, uint32_t value, void *time, void *unused,
                    int bits);
int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *argument);

void *__wrap_malloc(size_t size) {
    allocations++;
    return out_of_memory ? NULL : __real_malloc(size);
}

long __wrap_syscall(long number, void *word, int operation, uint32_t value, void *time, void *unused,
                    int bits) {
    futex_calls++;
    return __real_syscall(number, word, operation, value, time, unused, bits);
}

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *argument) {
    return out_of_threads ? EAGAIN : __real_pthread_create(thread, attributes, run, argument);
}

static heddle_mutex mutex = HEDDLE_MUTEX_INIT;
static heddle_condition condition = HEDDLE_CONDITION_INIT;
static heddle_semaphore semaphore = HEDDLE_SEMAPHORE_INIT;
static heddle_channel channel = HEDDLE_CHANNEL_INIT;

static void uncontended_calls_make_no_system_call(void **state) {
    heddle_mvar mvar = HEDDLE_MVAR_INIT;
    heddle_barrier barrier;
    heddle_barrier_init(&barrier, 1);
    futex_calls = 0;
    assert_int_equal(heddle_mutex_lock(&mutex), 0);
    assert_int_equal(heddle_mutex_try_lock(&mutex), EAGAIN);
    assert_false(heddle_condition_notify_one(&condition));
    assert_int_equal(heddle_mutex_unlock(&mutex), 0);
    assert_int_equal(heddle_mutex_unlock(&mutex), EPERM);
    assert_int_equal(heddle_semaphore_post(&semaphore) + heddle_semaphore_wait(&semaphore), 0);
    assert_int_equal(heddle_mvar_put(&mvar, state) + heddle_mvar_take(&mvar, NULL), 0);
    assert_int_equal(heddle_barrier_wait(&barrier), HEDDLE_BARRIER_SERIAL);
    assert_int_equal(heddle_channel_try_send(&channel, NULL), EAGAIN);
    assert_int_equal(futex_calls, 0);
}

static int64_t nanoseconds_of(clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * HEDDLE_SECOND + time.tv_nsec;
}

static void a_long_wait_uses_neither_memory_nor_processor(void **state) {
    (void)state;
    heddle_stop_source source = HEDDLE_STOP_SOURCE_INIT;
    heddle_event arms[] = {heddle_event_receive(&channel),
                           heddle_event_timeout_after(100 * HEDDLE_MILLISECOND)};
    heddle_event choice = heddle_event_choose(arms, 2);
    int64_t end = nanoseconds_of(CLOCK_REALTIME) + 200 * HEDDLE_MILLISECOND;
    struct timespec time = {(time_t)(end / HEDDLE_SECOND), (long)(end % HEDDLE_SECOND)};
    int64_t used = nanoseconds_of(CLOCK_THREAD_CPUTIME_ID);
    allocations = futex_calls = 0;
    errno = EDOM;
    assert_int_equal(heddle_event_sync(&choice, NULL), 0);
    assert_int_equal(
        heddle_semaphore_wait_until(&semaphore, heddle_deadline_at(HEDDLE_CLOCK_REALTIME, time), &source),
        ETIMEDOUT);
    assert_int_equal(errno, EDOM);
    assert_true(nanoseconds_of(CLOCK_REALTIME) >= end);
    assert_true(nanoseconds_of(CLOCK_THREAD_CPUTIME_ID) - used < 50 * HEDDLE_MILLISECOND);
    assert_int_equal(allocations, 0);
    assert_in_range(futex_calls, 0, 4);
}

static void deadlines_out_of_range_are_refused(void **state) {
    (void)state;
    const heddle_deadline invalid[] = {{HEDDLE_CLOCK_MONOTONIC, {-1, 0}},
                                       {HEDDLE_CLOCK_REALTIME, {0, -1}},
                                       {HEDDLE_CLOCK_MONOTONIC, {0, HEDDLE_SECOND}},
                                       {(heddle_clock)7, {0, 0}}};
    for (size_t index = 0; index < sizeof invalid / sizeof *invalid; index++) {
        heddle_event timeout = heddle_event_timeout(invalid[index]);
        assert_int_equal(heddle_mutex_lock_until(&mutex, invalid[index], NULL), EINVAL);
        assert_int_equal(heddle_event_sync(&timeout, NULL), EINVAL);
    }
    heddle_stop_source stopped = HEDDLE_STOP_SOURCE_INIT;
    heddle_stop_request(&stopped);
    assert_int_equal(heddle_condition_wait_for(&condition, NULL, INT64_MAX, &stopped), ECANCELED);
    assert_int_equal(heddle_condition_wait_for(&condition, NULL, INT64_MIN, NULL), ETIMEDOUT);
}

static void malformed_requests_are_refused(void **state) {
    (void)state;
    heddle_rendezvous alone;
    heddle_rendezvous_init(&alone, 1);
    heddle_pattern items[HEDDLE_TUPLE_MAX + 1];
    for (int index = 0; index <= HEDDLE_TUPLE_MAX; index++) items[index] = heddle_pattern_value(index);
    heddle_request request = {0};
    assert_int_equal(heddle_pattern_tuple(&request.pattern, items, HEDDLE_TUPLE_MAX + 1), EINVAL);
    assert_int_equal(heddle_pattern_tuple(&request.pattern, items, HEDDLE_TUPLE_MAX), 0);
    assert_int_equal(heddle_rendezvous_try_meet(&alone, &request, NULL), 0);
    request.required_count = 1;
    assert_int_equal(heddle_rendezvous_meet(&alone, &request, NULL), EINVAL);
    request = (heddle_request){.pattern.count = HEDDLE_TUPLE_MAX + 1};
    assert_int_equal(heddle_rendezvous_meet(&alone, &request, NULL), EINVAL);
    heddle_pairing pairing = HEDDLE_PAIRING_INIT;
    assert_int_equal(heddle_pairing_join(&pairing, (heddle_role)2, NULL, NULL), EINVAL);
}

static void failed_allocations_change_nothing(void **state) {
    (void)state;
    heddle_queue queue = {.capacity = 7};
    heddle_mutex_lock(&mutex);
    out_of_memory = true;
    int queue_status = heddle_queue_init(&queue, 1);
    int notify_status = heddle_condition_notify_all_at_thread_exit(&condition, &mutex);
    out_of_memory = false;
    assert_int_equal(queue_status, ENOMEM);
    assert_int_equal(queue.capacity, 7);
    assert_int_equal(notify_status, ENOMEM);
    assert_int_equal(heddle_mutex_unlock(&mutex), 0);
}

static void a_choice_may_be_larger_than_the_stack_allows(void **state) {
    enum { COUNT = 20 * HEDDLE_EVENTS_ON_STACK };
    static heddle_channel channels[COUNT];
    static heddle_event arms[COUNT];
    for (size_t index = 0; index < COUNT; index++)
        arms[index] = heddle_event_receive(&channels[index * 7 % COUNT]);
    arms[COUNT - 1] = heddle_event_always(state);
    heddle_event choice = heddle_event_choose(arms, COUNT);
    void *result = NULL;
    out_of_memory = true;
    int status = heddle_event_sync(&choice, &result);
    out_of_memory = false;
    assert_int_equal(status, ENOMEM);
    assert_int_equal(heddle_event_sync(&choice, &result), 0);
    assert_ptr_equal(result, state);
}

static void *count_call(void *calls) {
    ++*(int *)calls;
    return NULL;
}

static heddle_event make_invalid(void *context) { return heddle_event_receive(context); }

static void an_abort_action_is_never_lost(void **state) {
    (void)state;
    int calls = 0;
    heddle_event never = heddle_event_never();
    heddle_event guard = heddle_event_guard(make_invalid, NULL);
    heddle_event around_never = heddle_event_wrapabort(count_call, &calls, &never);
    heddle_event around_guard = heddle_event_wrapabort(count_call, &calls, &guard);
    out_of_threads = true;
    assert_int_equal(heddle_event_try_sync(&around_never, NULL), EAGAIN);
    assert_int_equal(heddle_event_sync(&around_guard, NULL), EINVAL);
    out_of_threads = false;
    assert_int_equal(calls, 2);
}

static void every_ready_event_gets_its_turn(void **state) {
    (void)state;
    int counts[3] = {0};
    heddle_event arms[] = {heddle_event_always(counts), heddle_event_always(counts + 1),
                           heddle_event_always(counts + 2)};
    heddle_event choice = heddle_event_choose(arms, 3);
    for (int round = 0; round < 3000; round++) {
        void *count;
        heddle_event_sync(&choice, &count);
        count_call(count);
    }
    for (int arm = 0; arm < 3; arm++) assert_in_range(counts[arm], 800, 1200);
}

static void in_new_thread(void *(*function)(void *), void *argument) {
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 128 << 10);
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, &small, function, argument), 0);
    pthread_join(thread, NULL);
}

static void *choose_once(void *counts) {
    heddle_event arms[] = {heddle_event_always(counts), heddle_event_always((int *)counts + 1)};
    heddle_event choice = heddle_event_choose(arms, 2);
    void *count;
    heddle_event_sync(&choice, &count);
    return count_call(count);
}

static void the_first_choice_of_a_thread_is_fair(void **state) {
    (void)state;
    int counts[2] = {0};
    for (int round = 0; round < 400; round++) in_new_thread(choose_once, counts);
    assert_in_range(counts[0], 120, 280);
}

static void *choose_among_a_thousand(void *status) {
    heddle_event arms[HEDDLE_EVENTS_ON_STACK - 1];
    for (size_t index = 0; index < sizeof arms / sizeof *arms; index++)
        arms[index] = heddle_event_receive(&channel);
    heddle_event choice = heddle_event_choose(arms, sizeof arms / sizeof *arms);
    allocations = 0;
    *(int *)status = heddle_event_sync_until(&choice, NULL, heddle_deadline_after(HEDDLE_MILLISECOND), NULL);
    return NULL;
}

static void a_large_choice_and_its_arms_fit_a_small_stack(void **state) {
    (void)state;
    int status = 0;
    in_new_thread(choose_among_a_thousand, &status);
    assert_int_equal(status, ETIMEDOUT);
    assert_int_equal(allocations, 0);
}

static heddle_event never_called(heddle_event nack, void *calls) {
    count_call(calls);
    return nack;
}

static void a_nack_needs_memory(void **state) {
    (void)state;
    int calls = 0;
    heddle_event event = heddle_event_with_nack(never_called, &calls);
    out_of_memory = true;
    int status = heddle_event_sync(&event, NULL);
    out_of_memory = false;
    assert_int_equal(status, ENOMEM);
    assert_int_equal(calls, 0);
}

static void the_systems_clocks_are_understood(void **state) {
    (void)state;
    clockid_t real_time = CLOCK_REALTIME;
    heddle_clock none = HEDDLE_CLOCK_NONE;
    assert_int_equal(heddle_deadline_at(CLOCK_REALTIME, (struct timespec){0, 0}).clock,
                     HEDDLE_CLOCK_REALTIME);
    assert_int_equal(heddle_deadline_at(real_time, (struct timespec){5, 0}).clock, HEDDLE_CLOCK_REALTIME);
    assert_int_equal(heddle_deadline_at(CLOCK_MONOTONIC, (struct timespec){5, 0}).clock,
                     HEDDLE_CLOCK_MONOTONIC);
    assert_int_equal(heddle_deadline_at(HEDDLE_CLOCK_NONE, (struct timespec){5, 0}).clock, HEDDLE_CLOCK_NONE);
    assert_int_equal(heddle_deadline_at(none, (struct timespec){5, 0}).clock, HEDDLE_CLOCK_NONE);
}

// Any of these requests agree, but a meeting lacks one of the tuple's values, as there is room for all but
// one of those who have them. The search would take years.
enum { PARTIES = HEDDLE_TUPLE_MAX, STORED = 4 * HEDDLE_TUPLE_MAX };
static heddle_rendezvous crowd;
static heddle_stop_source searches_end;

static int meet_with_value(int index, heddle_deadline deadline, heddle_stop_token stop) {
    heddle_pattern items[HEDDLE_TUPLE_MAX];
    for (int item = 0; item < HEDDLE_TUPLE_MAX; item++)
        items[item] = item == index ? heddle_pattern_value(1) : heddle_pattern_wildcard();
    heddle_request request = {0};
    heddle_pattern_tuple(&request.pattern, items, HEDDLE_TUPLE_MAX);
    return heddle_rendezvous_meet_until(&crowd, &request, NULL, deadline, stop);
}

static void *stay_in_crowd(void *index) {
    return (void *)(intptr_t)meet_with_value((int)(intptr_t)index % HEDDLE_TUPLE_MAX, heddle_deadline_never(),
                                             &searches_end);
}

static void an_endless_search_holds_up_nobody(void **state) {
    (void)state;
    heddle_rendezvous_init(&crowd, PARTIES - 1);
    pthread_t threads[STORED];
    for (intptr_t index = 0; index < STORED; index++)
        pthread_create(&threads[index], NULL, stay_in_crowd, (void *)index);
    nanosleep(&(struct timespec){.tv_nsec = 100 * HEDDLE_MILLISECOND}, NULL);
    assert_int_equal(meet_with_value(0, heddle_deadline_after(HEDDLE_MILLISECOND), NULL), ETIMEDOUT);
    assert_int_equal(heddle_rendezvous_try_meet(&crowd, NULL, NULL), EAGAIN);
    heddle_stop_request(&searches_end);
    for (int index = 0; index < STORED; index++) {
        void *status;
        pthread_join(threads[index], &status);
        assert_int_equal((intptr_t)status, ECANCELED);
    }
    assert_int_equal(heddle_rendezvous_destroy(&crowd), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(uncontended_calls_make_no_system_call),
        cmocka_unit_test(a_long_wait_uses_neither_memory_nor_processor),
        cmocka_unit_test(deadlines_out_of_range_are_refused),
        cmocka_unit_test(malformed_requests_are_refused),
        cmocka_unit_test(failed_allocations_change_nothing),
        cmocka_unit_test(a_choice_may_be_larger_than_the_stack_allows),
        cmocka_unit_test(an_abort_action_is_never_lost),
        cmocka_unit_test(every_ready_event_gets_its_turn),
        cmocka_unit_test(the_first_choice_of_a_thread_is_fair),
        cmocka_unit_test(a_large_choice_and_its_arms_fit_a_small_stack),
        cmocka_unit_test(a_nack_needs_memory),
        cmocka_unit_test(the_systems_clocks_are_understood),
        cmocka_unit_test(an_endless_search_holds_up_nobody),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
