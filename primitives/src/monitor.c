// An object's internal lock, and waiting on its queue.
#include "monitor.h"

#include "platform.h"

enum {
    HELD = 1,
    CONTENDED = 2, // only with HELD: somebody may be asleep on the lock
    SPIN_ATTEMPTS = 4,
};

static bool try_enter(struct heddle_monitor *monitor) {
    uint32_t expected = 0;
    return __atomic_compare_exchange_n(&monitor->lock, &expected, HELD, false, __ATOMIC_ACQUIRE,
                                       __ATOMIC_RELAXED);
}

static void enter_contended(struct heddle_monitor *monitor) {
    for (int attempt = 0; attempt < SPIN_ATTEMPTS; attempt++) {
        if (!heddle_platform_spin_while(&monitor->lock, HELD, HELD)) break;
        if (try_enter(monitor)) return;
    }
    while (__atomic_exchange_n(&monitor->lock, HELD | CONTENDED, __ATOMIC_ACQUIRE) != 0)
        heddle_platform_wait(&monitor->lock, HELD | CONTENDED, NULL);
}

void heddle_monitor_enter(struct heddle_monitor *monitor) {
    if (!try_enter(monitor)) enter_contended(monitor);
    heddle_note_acquired(&monitor->lock);
}

struct heddle_waiter *heddle_monitor_unlock(struct heddle_monitor *monitor) {
    struct heddle_waiter *served = monitor->served;
    monitor->served = NULL;
    uint32_t *lock = &monitor->lock;
    heddle_note_releasing(lock);
    if (__atomic_exchange_n(lock, 0, __ATOMIC_RELEASE) & CONTENDED) heddle_platform_wake(lock);
    return served;
}

void heddle_wake_served(struct heddle_waiter *served) {
    while (served) {
        struct heddle_waiter *waiter = served;
        served = waiter->next_served; // now, while the waiter cannot return
        heddle_waiter_signal(waiter, WAITER_WOKEN);
    }
}

void heddle_monitor_leave(struct heddle_monitor *monitor) {
    heddle_wake_served(heddle_monitor_unlock(monitor));
}

void heddle_monitor_enqueue(struct heddle_monitor *monitor, struct heddle_list *list,
                            struct heddle_waiter *waiter, const struct heddle_limit *limit) {
    waiter->can_leave = waiter->interruptible || limit->stop || limit->deadline.clock != HEDDLE_CLOCK_NONE;
    heddle_stop_attach(limit->stop, waiter);
    heddle_list_append(list, &waiter->link);
    heddle_monitor_leave(monitor);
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
        if (waiter->missing) ++*waiter->missing;
    }
    heddle_monitor_leave(monitor);
    return !served;
}

int heddle_monitor_settle(struct heddle_monitor *monitor, struct heddle_list *list,
                          struct heddle_waiter *waiter, const struct heddle_limit *limit, int reason) {
    heddle_stop_detach(limit->stop, waiter);
    if (reason != 0) {
        if (withdraw(monitor, list, waiter)) return reason;
        heddle_waiter_sleep_until_woken(waiter);
    }
    return waiter->status;
}

int heddle_monitor_wait(struct heddle_monitor *monitor, struct heddle_list *list,
                        struct heddle_waiter *waiter, const struct heddle_limit *limit) {
    if (limit->never_block) {
        if (waiter->missing) ++*waiter->missing;
        return heddle_monitor_leave_with(monitor, EAGAIN);
    }
    heddle_monitor_enqueue(monitor, list, waiter, limit);
    return heddle_monitor_settle(monitor, list, waiter, limit, heddle_waiter_sleep(waiter, &limit->deadline));
}

struct heddle_waiter *heddle_monitor_serve(struct heddle_monitor *monitor, struct heddle_list *list,
                                           struct heddle_link *link) {
    struct heddle_waiter *waiter = (struct heddle_waiter *)link;
    waiter->served = true;
    heddle_list_remove(list, link);
    heddle_monitor_wake_on_leaving(monitor, waiter);
    if (waiter->can_leave &&
        __atomic_fetch_or(&waiter->state, WAITER_CLAIMED, __ATOMIC_RELAXED) & WAITER_LEAVING)
        monitor->visitors++;
    return waiter;
}

void heddle_monitor_serve_any(struct heddle_monitor *monitor, struct heddle_list *list) {
    struct heddle_link *link = list->first;
    for (uint32_t index = heddle_platform_pick_waiter(list->count); index > 0; index--) link = link->next;
    heddle_monitor_serve(monitor, list, link);
}

// From the back, so that the longest waiter is woken first.
void heddle_monitor_serve_all(struct heddle_monitor *monitor, struct heddle_list *list, int status) {
    while (list->last) heddle_monitor_serve(monitor, list, list->last)->status = status;
}

void heddle_monitor_end_visit(struct heddle_monitor *monitor) {
    if (--monitor->visitors > 0 || !monitor->destroyer) return;
    heddle_monitor_wake_on_leaving(monitor, monitor->destroyer);
    monitor->destroyer = NULL;
}

int heddle_monitor_retire(struct heddle_monitor *monitor, bool busy) {
    if (busy || monitor->visitors == 0) return heddle_monitor_leave_with(monitor, busy ? EBUSY : 0);
    struct heddle_waiter destroyer = {0};
    monitor->destroyer = &destroyer;
    heddle_monitor_leave(monitor);
    heddle_waiter_sleep_until_woken(&destroyer);
    return 0; // NOLINT(clang-analyzer-core.StackAddressEscape): the last visitor has cleared `destroyer`
}
