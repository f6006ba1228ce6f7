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
    return heddle_monitor_destroy(&barrier->monitor, &barrier->waiters);
}

static bool is_completing(const heddle_barrier *barrier) {
    return barrier->missing == 0 && barrier->parties > 0;
}

static void take_back_arrival(struct heddle_monitor *monitor) { ((heddle_barrier *)monitor)->missing++; }

// The function runs outside the monitor, so that it holds up nobody but the round's own waiters. Those are
// served first, so that none can take back its arrival, and woken afterwards.
static struct heddle_waiter *run_completion(heddle_barrier *barrier) {
    for (struct heddle_link *link = barrier->waiters.last, *previous; link; link = previous) {
        previous = link->previous;
        if (((struct heddle_waiter *)link)->undo)
            heddle_monitor_serve(&barrier->monitor, &barrier->waiters, link);
    }
    heddle_monitor_begin_visit(&barrier->monitor);
    struct heddle_waiter *arrived = heddle_monitor_unlock(&barrier->monitor);
    barrier->completion(barrier->context);
    heddle_monitor_begin_call(&barrier->monitor, &barrier->waiters);
    heddle_monitor_end_visit(&barrier->monitor);
    return arrived;
}

static int complete_round(heddle_barrier *barrier) {
    struct heddle_waiter *arrived = barrier->completion ? run_completion(barrier) : NULL;
    barrier->missing = barrier->parties;
    barrier->round++;
    heddle_monitor_serve_all(&barrier->monitor, &barrier->waiters);
    heddle_monitor_leave(&barrier->monitor);
    heddle_wake_served(arrived);
    return HEDDLE_BARRIER_SERIAL;
}

enum sequel { GO_ON, WAIT, DROP_OUT };

// It leaves the monitor.
static int count_arrival(heddle_barrier *barrier, enum sequel sequel, heddle_barrier_round *round,
                         struct heddle_waiter *waiter, const struct heddle_limit *limit) {
    if (barrier->parties == 0) return heddle_monitor_leave_with(&barrier->monitor, EINVAL);
    if (round) *round = barrier->round;
    if (sequel == DROP_OUT) barrier->parties--;
    if (--barrier->missing == 0) return complete_round(barrier);
    if (sequel != WAIT) return heddle_monitor_leave_with(&barrier->monitor, 0);
    waiter->undo = take_back_arrival;
    return heddle_monitor_wait_round(&barrier->monitor, &barrier->waiters, waiter, limit);
}

static int arrive(heddle_barrier *barrier, enum sequel sequel, heddle_barrier_round *round,
                  const struct heddle_limit *limit) {
    if (!heddle_deadline_is_valid(&limit->deadline)) return EINVAL;
    struct heddle_waiter waiter = {0};
    int status = 0;
    heddle_monitor_begin_call(&barrier->monitor, &barrier->waiters);
    while (status == 0 && is_completing(barrier))
        status = heddle_monitor_wait_to_retry(&barrier->monitor, &barrier->waiters, &waiter, limit);
    if (status == 0) status = count_arrival(barrier, sequel, round, &waiter, limit);
    heddle_lease_end(&waiter.token);
    return status;
}

int heddle_barrier_wait(heddle_barrier *barrier) { return arrive(barrier, WAIT, NULL, &heddle_no_limit); }

int heddle_barrier_try_wait(heddle_barrier *barrier) {
    return arrive(barrier, WAIT, NULL, &heddle_never_block);
}

int heddle_barrier_wait_until(heddle_barrier *barrier, heddle_deadline deadline, heddle_stop_token stop) {
    return arrive(barrier, WAIT, NULL, HEDDLE_LIMIT(deadline, stop));
}

int heddle_barrier_arrive(heddle_barrier *barrier, heddle_barrier_round *round) {
    return arrive(barrier, GO_ON, round, &heddle_no_limit);
}

int heddle_barrier_drop(heddle_barrier *barrier) { return arrive(barrier, DROP_OUT, NULL, &heddle_no_limit); }

static int await_round(heddle_barrier *barrier, heddle_barrier_round round,
                       const struct heddle_limit *limit) {
    if (!heddle_deadline_is_valid(&limit->deadline)) return EINVAL;
    heddle_monitor_begin_call(&barrier->monitor, &barrier->waiters);
    if (round != barrier->round)
        return heddle_monitor_leave_with(&barrier->monitor, round < barrier->round ? 0 : EINVAL);
    struct heddle_waiter waiter = {0};
    return heddle_monitor_wait(&barrier->monitor, &barrier->waiters, &waiter, limit);
}

int heddle_barrier_await(heddle_barrier *barrier, heddle_barrier_round round) {
    return await_round(barrier, round, &heddle_no_limit);
}

int heddle_barrier_try_await(heddle_barrier *barrier, heddle_barrier_round round) {
    return await_round(barrier, round, &heddle_never_block);
}

int heddle_barrier_await_until(heddle_barrier *barrier, heddle_barrier_round round, heddle_deadline deadline,
                               heddle_stop_token stop) {
    return await_round(barrier, round, HEDDLE_LIMIT(deadline, stop));
}
