// Waiting in an object's list, and serving those who do.
#include "monitor.h"

void heddle_monitor_join(struct heddle_monitor *monitor, struct heddle_list *list,
                         struct heddle_waiter *waiter, const struct heddle_limit *limit) {
    if (waiter->has_waited) __atomic_fetch_and(&waiter->state, WAITER_STOPPED, __ATOMIC_RELAXED);
    waiter->has_waited = true;
    waiter->served = false;
    waiter->can_leave = waiter->interruptible || limit->stop || limit->deadline.clock != HEDDLE_CLOCK_NONE;
    if (!waiter->object) waiter->object = monitor;
    heddle_stop_attach(limit->stop, waiter);
    (waiter->goes_first ? heddle_list_prepend : heddle_list_append)(list, &waiter->link);
}

// False if the waiter was served first. LEAVING and CLAIMED race on one word, so either the waiter sees the
// claim and keeps away from the object, or the server sees it leaving and keeps the object alive for it.
static bool withdraw(struct heddle_monitor *monitor, struct heddle_list *list, struct heddle_waiter *waiter) {
    if (__atomic_fetch_or(&waiter->state, WAITER_LEAVING, __ATOMIC_RELAXED) & WAITER_CLAIMED) return false;
    heddle_monitor_enter(monitor);
    bool served = waiter->served;
    if (served) {
        heddle_monitor_end_visit(monitor);
    } else {
        heddle_list_remove(list, &waiter->link);
        if (waiter->undo) waiter->undo(monitor);
    }
    heddle_monitor_leave(monitor);
    return !served;
}

int heddle_monitor_settle(struct heddle_monitor *monitor, struct heddle_list *list,
                          struct heddle_waiter *waiter, int reason) {
    if (reason != 0) {
        heddle_platform_tell(HEDDLE_USES, monitor); // it may not have slept, and can still be served
        if (withdraw(monitor, list, waiter)) return reason;
        // The waker may first run a completion function.
        heddle_lease_idle(&waiter->token);
        heddle_waiter_sleep_until_woken(waiter);
        heddle_lease_resume(&waiter->token);
    }
    return waiter->status;
}

int heddle_monitor_wait_round(struct heddle_monitor *monitor, struct heddle_list *list,
                              struct heddle_waiter *waiter, const struct heddle_limit *limit) {
    if (limit->never_block) {
        if (waiter->undo) waiter->undo(monitor);
        return heddle_monitor_leave_with(monitor, heddle_would_block(monitor));
    }
    heddle_monitor_join(monitor, list, waiter, limit);
    heddle_monitor_leave(monitor);
    return heddle_monitor_settle(monitor, list, waiter, heddle_waiter_sleep(waiter, &limit->deadline));
}

int heddle_monitor_wait(struct heddle_monitor *monitor, struct heddle_list *list,
                        struct heddle_waiter *waiter, const struct heddle_limit *limit) {
    int status = heddle_monitor_wait_round(monitor, list, waiter, limit);
    heddle_lease_end(&waiter->token);
    return status;
}

struct heddle_waiter *heddle_monitor_serve(struct heddle_monitor *monitor, struct heddle_list *list,
                                           struct heddle_link *link) {
    struct heddle_waiter *waiter = (struct heddle_waiter *)link;
    waiter->served = true;
    heddle_list_remove(list, link);
    heddle_monitor_wake_on_leaving(monitor, waiter);
    if (waiter->comes_back) heddle_monitor_begin_visit(monitor);
    if (waiter->can_leave &&
        __atomic_fetch_or(&waiter->state, WAITER_CLAIMED, __ATOMIC_RELAXED) & WAITER_LEAVING)
        heddle_monitor_begin_visit(monitor);
    return waiter;
}

void heddle_monitor_serve_any(struct heddle_monitor *monitor, struct heddle_list *list) {
    heddle_monitor_serve(monitor, list, heddle_platform_pick_waiter(list));
}

// From the back, so that the longest waiter is woken first.
unsigned heddle_monitor_serve_all(struct heddle_monitor *monitor, struct heddle_list *list) {
    unsigned count = 0;
    for (; list->last; count++) heddle_monitor_serve(monitor, list, list->last);
    return count;
}

int heddle_monitor_wait_to_retry(struct heddle_monitor *monitor, struct heddle_list *list,
                                 struct heddle_waiter *waiter, const struct heddle_limit *limit) {
    waiter->comes_back = true;
    int status = heddle_monitor_wait_round(monitor, list, waiter, limit);
    if (status != 0) return status;
    heddle_monitor_enter(monitor);
    heddle_monitor_end_visit(monitor);
    waiter->comes_back = false;
    return 0;
}
