// The reusable barrier.
#include "monitor.h"

#include <heddle/barrier.h>

int heddle_barrier_init_with_completion(heddle_barrier *barrier, unsigned parties,
                                        void (*completion)(void *context), void *context) {
    if (parties == 0) return EINVAL;
    *barrier = (heddle_barrier){
        .parties = parties, .missing = parties, .completion = completion, .context = context};
    return 0;
}

int heddle_barrier_init(heddle_barrier *barrier, unsigned parties) {
    return heddle_barrier_init_with_completion(barrier, parties, NULL, NULL);
}

int heddle_barrier_destroy(heddle_barrier *barrier) {
    heddle_monitor_enter(&barrier->monitor);
    return heddle_monitor_retire(&barrier->monitor, barrier->waiters.first != NULL);
}

// The completion function runs inside the monitor, so that no waiter can take back its arrival meanwhile.
static int count_arrival(heddle_barrier *barrier) {
    if (barrier->missing == 0) return EINVAL;
    if (--barrier->missing > 0) return 0;
    if (barrier->completion) barrier->completion(barrier->context);
    barrier->missing = barrier->parties;
    // Atomic for the sake of heddle_barrier_try_await alone.
    __atomic_store_n(&barrier->round, barrier->round + 1, __ATOMIC_SEQ_CST);
    heddle_monitor_serve_all(&barrier->monitor, &barrier->waiters, 0);
    return HEDDLE_BARRIER_SERIAL;
}

static int arrive_and_wait(heddle_barrier *barrier, const struct heddle_limit *limit) {
    if (!heddle_deadline_is_valid(&limit->deadline)) return EINVAL;
    struct heddle_waiter waiter = {.missing = &barrier->missing};
    heddle_monitor_enter(&barrier->monitor);
    int status = count_arrival(barrier);
    if (status != 0) return heddle_monitor_leave_with(&barrier->monitor, status);
    return heddle_monitor_wait(&barrier->monitor, &barrier->waiters, &waiter, limit);
}

int heddle_barrier_wait(heddle_barrier *barrier) { return arrive_and_wait(barrier, &heddle_no_limit); }

int heddle_barrier_try_wait(heddle_barrier *barrier) { return arrive_and_wait(barrier, &heddle_never_block); }

int heddle_barrier_wait_until(heddle_barrier *barrier, heddle_deadline deadline, heddle_stop_token stop) {
    return arrive_and_wait(barrier, HEDDLE_LIMIT(deadline, stop));
}

int heddle_barrier_arrive(heddle_barrier *barrier, heddle_barrier_round *round) {
    heddle_monitor_enter(&barrier->monitor);
    if (round && barrier->missing > 0) *round = barrier->round;
    return heddle_monitor_leave_with(&barrier->monitor, count_arrival(barrier));
}

int heddle_barrier_drop(heddle_barrier *barrier) {
    heddle_monitor_enter(&barrier->monitor);
    if (barrier->parties > 0) barrier->parties--;
    return heddle_monitor_leave_with(&barrier->monitor, count_arrival(barrier));
}

static int await_round(heddle_barrier *barrier, heddle_barrier_round round,
                       const struct heddle_limit *limit) {
    if (!heddle_deadline_is_valid(&limit->deadline)) return EINVAL;
    heddle_monitor_enter(&barrier->monitor);
    if (round != barrier->round)
        return heddle_monitor_leave_with(&barrier->monitor, round < barrier->round ? 0 : EINVAL);
    struct heddle_waiter waiter = {0};
    return heddle_monitor_wait(&barrier->monitor, &barrier->waiters, &waiter, limit);
}

int heddle_barrier_await(heddle_barrier *barrier, heddle_barrier_round round) {
    return await_round(barrier, round, &heddle_no_limit);
}

int heddle_barrier_try_await(heddle_barrier *barrier, heddle_barrier_round round) {
    // Keeps out of the monitor while a completion function, which may take long, holds it.
    if (__atomic_load_n(&barrier->round, __ATOMIC_SEQ_CST) == round) return EAGAIN;
    return await_round(barrier, round, &heddle_never_block);
}

int heddle_barrier_await_until(heddle_barrier *barrier, heddle_barrier_round round, heddle_deadline deadline,
                               heddle_stop_token stop) {
    return await_round(barrier, round, HEDDLE_LIMIT(deadline, stop));
}
