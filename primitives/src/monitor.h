// An object's monitor: its short internal lock, and the protocol by which threads wait on the object.
//
// To enter and to leave are to take and to release that lock. A blocked call is a waiter in one of the
// object's lists. Another call serves it, which takes it off the list and decides its outcome. A visitor is a
// call that will enter again, such as a waiter that was served just as it timed out. A destroy waits until
// there is none.
//
// Under the lock, the lists are the truth: a waiter that is still listed gets served, even if its deadline
// has just passed, so no outcome is ever lost to a timeout. Served waiters are woken only after the lock is
// released, so whoever they let free the object cannot pull it from under the waker.
#ifndef HEDDLE_MONITOR_H
#define HEDDLE_MONITOR_H

#include "list.h"
#include "waiter.h"

// True for the first to enter since a fork. That one must forget the object's waiters, who stayed in the
// parent.
bool heddle_monitor_enter(struct heddle_monitor *monitor);

// False if the lock is held, or the object has not been entered since a fork.
bool heddle_monitor_try_enter(struct heddle_monitor *monitor);

// Enters as the first step of a call, on an object with one list of waiters.
static inline void heddle_monitor_begin_call(struct heddle_monitor *monitor, struct heddle_list *waiters) {
    heddle_platform_tell(HEDDLE_USES, monitor);
    if (heddle_monitor_enter(monitor)) heddle_list_clear(waiters);
}

// For one who stays inside for long: lets in those who wait to enter.
void heddle_monitor_give_way(struct heddle_monitor *monitor);

// Releases the lock, then wakes those who were served.
void heddle_monitor_leave(struct heddle_monitor *monitor);

// The two halves of leaving.
struct heddle_waiter *heddle_monitor_unlock(struct heddle_monitor *monitor);
void heddle_wake_served(struct heddle_waiter *served);

static inline int heddle_monitor_leave_with(struct heddle_monitor *monitor, int status) {
    heddle_monitor_leave(monitor);
    return status;
}

// Waits in `list` and returns the waiter's status, or why the limit ended the wait. It leaves the monitor.
int heddle_monitor_wait(struct heddle_monitor *monitor, struct heddle_list *list,
                        struct heddle_waiter *waiter, const struct heddle_limit *limit);

// The same, as one round of a call that may wait again with this waiter. It keeps its stop token, whose lease
// the caller must end.
int heddle_monitor_wait_round(struct heddle_monitor *monitor, struct heddle_list *list,
                              struct heddle_waiter *waiter, const struct heddle_limit *limit);

// A round after which the call is inside the monitor again, if it returns 0.
int heddle_monitor_wait_to_retry(struct heddle_monitor *monitor, struct heddle_list *list,
                                 struct heddle_waiter *waiter, const struct heddle_limit *limit);

// The parts of a round, for a caller with something to do between them. It joins inside the monitor, leaves,
// sleeps, and settles with the result of the sleep: 0 if it was woken, or else its reason to give up.
void heddle_monitor_join(struct heddle_monitor *monitor, struct heddle_list *list,
                         struct heddle_waiter *waiter, const struct heddle_limit *limit);
int heddle_monitor_settle(struct heddle_monitor *monitor, struct heddle_list *list,
                          struct heddle_waiter *waiter, int reason);

// Takes a waiter out of `list`, to be woken on leaving. Until then its fields may be written.
struct heddle_waiter *heddle_monitor_serve(struct heddle_monitor *monitor, struct heddle_list *list,
                                           struct heddle_link *link);
void heddle_monitor_serve_any(struct heddle_monitor *monitor, struct heddle_list *list);
unsigned heddle_monitor_serve_all(struct heddle_monitor *monitor, struct heddle_list *list);

static inline void heddle_monitor_wake_on_leaving(struct heddle_monitor *monitor,
                                                  struct heddle_waiter *waiter) {
    waiter->next_served = monitor->served;
    monitor->served = waiter;
}

void heddle_monitor_begin_visit(struct heddle_monitor *monitor);
void heddle_monitor_end_visit(struct heddle_monitor *monitor);

// Returns, inside the monitor as it began, once there is no visitor.
void heddle_monitor_await_visitors(struct heddle_monitor *monitor);

// The end of a destroy. Leaves the monitor, and returns EBUSY if `busy`, or else 0 once no thread will
// touch it again.
int heddle_monitor_retire(struct heddle_monitor *monitor, bool busy);

// All of a destroy, for an object that is busy only while `waiters` is not empty.
int heddle_monitor_destroy(struct heddle_monitor *monitor, struct heddle_list *waiters);

#endif
