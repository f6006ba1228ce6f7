// The latch.
#include "monitor.h"

#include <heddle/latch.h>

int heddle_latch_init(heddle_latch *latch, unsigned parties) {
    if (parties == 0) return EINVAL;
    *latch = (heddle_latch){.missing = parties};
    return 0;
}

int heddle_latch_destroy(heddle_latch *latch) {
    return heddle_monitor_destroy(&latch->monitor, &latch->waiters);
}

static void count_arrival(heddle_latch *latch) {
    if (latch->missing > 0 && --latch->missing == 0)
        heddle_monitor_serve_all(&latch->monitor, &latch->waiters);
}

static void take_back_arrival(struct heddle_monitor *monitor) { ((heddle_latch *)monitor)->missing++; }

static int pass(heddle_latch *latch, bool arrives, const struct heddle_limit *limit) {
    if (!heddle_deadline_is_valid(&limit->deadline)) return EINVAL;
    heddle_monitor_begin_call(&latch->monitor, &latch->waiters);
    if (arrives) count_arrival(latch);
    if (latch->missing == 0) return heddle_monitor_leave_with(&latch->monitor, 0);
    struct heddle_waiter waiter = {.undo = arrives ? take_back_arrival : NULL};
    return heddle_monitor_wait(&latch->monitor, &latch->waiters, &waiter, limit);
}

int heddle_latch_wait(heddle_latch *latch) { return pass(latch, true, &heddle_no_limit); }

int heddle_latch_try_wait(heddle_latch *latch) { return pass(latch, true, &heddle_never_block); }

int heddle_latch_wait_until(heddle_latch *latch, heddle_deadline deadline, heddle_stop_token stop) {
    return pass(latch, true, HEDDLE_LIMIT(deadline, stop));
}

int heddle_latch_arrive(heddle_latch *latch) {
    heddle_monitor_begin_call(&latch->monitor, &latch->waiters);
    count_arrival(latch);
    return heddle_monitor_leave_with(&latch->monitor, 0);
}

int heddle_latch_await(heddle_latch *latch) { return pass(latch, false, &heddle_no_limit); }

int heddle_latch_try_await(heddle_latch *latch) { return pass(latch, false, &heddle_never_block); }

int heddle_latch_await_until(heddle_latch *latch, heddle_deadline deadline, heddle_stop_token stop) {
    return pass(latch, false, HEDDLE_LIMIT(deadline, stop));
}
