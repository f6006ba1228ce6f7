// The condition variable.
#include "monitor.h"
#include "mutex_state.h"

#include <heddle/condition.h>

int heddle_condition_init(heddle_condition *condition) {
    *condition = (heddle_condition)HEDDLE_CONDITION_INIT;
    return 0;
}

int heddle_condition_destroy(heddle_condition *condition) {
    heddle_monitor_enter(&condition->monitor);
    return heddle_monitor_retire(&condition->monitor, condition->waiters.first != NULL);
}

static void lock_mutex(void *mutex) { heddle_mutex_lock(mutex); }

static void unlock_mutex(void *mutex) { heddle_mutex_unlock(mutex); }

static heddle_lockable as_lockable(heddle_mutex *mutex) {
    return mutex ? (heddle_lockable){lock_mutex, unlock_mutex, mutex} : (heddle_lockable){NULL, NULL, NULL};
}

static int check_arguments(const heddle_lockable *lock, const struct heddle_limit *limit) {
    if (!heddle_deadline_is_valid(&limit->deadline) || !lock->lock != !lock->unlock) return EINVAL;
    return lock->lock == lock_mutex && !heddle_mutex_is_locked(lock->object) ? EPERM : 0;
}

// The waiter is queued before the lock is released, so no notify can fall between the two. Where there is no
// lock, a second look at the predicate closes the same gap.
static int wait_once(heddle_condition *condition, const heddle_lockable *lock, heddle_predicate predicate,
                     void *context, const struct heddle_limit *limit) {
    struct heddle_waiter waiter = {.interruptible = true};
    heddle_monitor_enter(&condition->monitor);
    heddle_monitor_enqueue(&condition->monitor, &condition->waiters, &waiter, limit);
    if (lock->unlock) lock->unlock(lock->object);
    bool satisfied = !lock->unlock && predicate && predicate(context);
    int reason = satisfied ? EINTR : heddle_waiter_sleep(&waiter, &limit->deadline);
    int status = heddle_monitor_settle(&condition->monitor, &condition->waiters, &waiter, limit, reason);
    if (lock->lock) lock->lock(lock->object);
    return status == EINTR ? 0 : status;
}

int heddle_condition_wait_any_until(heddle_condition *condition, heddle_lockable lock,
                                    heddle_deadline deadline, heddle_stop_token stop) {
    const struct heddle_limit *limit = HEDDLE_LIMIT(deadline, stop);
    int status = check_arguments(&lock, limit);
    return status != 0 ? status : wait_once(condition, &lock, NULL, NULL, limit);
}

bool heddle_condition_wait_any_predicate_until(heddle_condition *condition, heddle_lockable lock,
                                               heddle_predicate predicate, void *context,
                                               heddle_deadline deadline, heddle_stop_token stop,
                                               int *status) {
    const struct heddle_limit *limit = HEDDLE_LIMIT(deadline, stop);
    int reason = predicate ? check_arguments(&lock, limit) : EINVAL;
    bool satisfied = reason == 0 && predicate(context);
    while (!satisfied && reason == 0) {
        reason = wait_once(condition, &lock, predicate, context, limit);
        satisfied = predicate(context);
    }
    if (status) *status = satisfied ? 0 : reason;
    return satisfied;
}

int heddle_condition_wait(heddle_condition *condition, heddle_mutex *mutex) {
    return heddle_condition_wait_any(condition, as_lockable(mutex));
}

int heddle_condition_wait_until(heddle_condition *condition, heddle_mutex *mutex, heddle_deadline deadline,
                                heddle_stop_token stop) {
    return heddle_condition_wait_any_until(condition, as_lockable(mutex), deadline, stop);
}

int heddle_condition_wait_for(heddle_condition *condition, heddle_mutex *mutex, int64_t nanoseconds,
                              heddle_stop_token stop) {
    return heddle_condition_wait_any_for(condition, as_lockable(mutex), nanoseconds, stop);
}

int heddle_condition_wait_any(heddle_condition *condition, heddle_lockable lock) {
    return heddle_condition_wait_any_until(condition, lock, heddle_deadline_never(), NULL);
}

int heddle_condition_wait_any_for(heddle_condition *condition, heddle_lockable lock, int64_t nanoseconds,
                                  heddle_stop_token stop) {
    return heddle_condition_wait_any_until(condition, lock, heddle_deadline_after(nanoseconds), stop);
}

bool heddle_condition_wait_predicate(heddle_condition *condition, heddle_mutex *mutex,
                                     heddle_predicate predicate, void *context) {
    return heddle_condition_wait_any_predicate(condition, as_lockable(mutex), predicate, context);
}

bool heddle_condition_wait_predicate_until(heddle_condition *condition, heddle_mutex *mutex,
                                           heddle_predicate predicate, void *context,
                                           heddle_deadline deadline, heddle_stop_token stop, int *status) {
    return heddle_condition_wait_any_predicate_until(condition, as_lockable(mutex), predicate, context,
                                                     deadline, stop, status);
}

bool heddle_condition_wait_predicate_for(heddle_condition *condition, heddle_mutex *mutex,
                                         heddle_predicate predicate, void *context, int64_t nanoseconds,
                                         heddle_stop_token stop, int *status) {
    return heddle_condition_wait_any_predicate_for(condition, as_lockable(mutex), predicate, context,
                                                   nanoseconds, stop, status);
}

bool heddle_condition_wait_any_predicate(heddle_condition *condition, heddle_lockable lock,
                                         heddle_predicate predicate, void *context) {
    return heddle_condition_wait_any_predicate_until(condition, lock, predicate, context,
                                                     heddle_deadline_never(), NULL, NULL);
}

bool heddle_condition_wait_any_predicate_for(heddle_condition *condition, heddle_lockable lock,
                                             heddle_predicate predicate, void *context, int64_t nanoseconds,
                                             heddle_stop_token stop, int *status) {
    return heddle_condition_wait_any_predicate_until(condition, lock, predicate, context,
                                                     heddle_deadline_after(nanoseconds), stop, status);
}

bool heddle_condition_notify_first(heddle_condition *condition) {
    heddle_monitor_enter(&condition->monitor);
    struct heddle_link *first = condition->waiters.first;
    if (first) heddle_monitor_serve(&condition->monitor, &condition->waiters, first);
    heddle_monitor_leave(&condition->monitor);
    return first != NULL;
}

bool heddle_condition_notify_one(heddle_condition *condition) {
    heddle_monitor_enter(&condition->monitor);
    bool anybody = condition->waiters.first != NULL;
    if (anybody) heddle_monitor_serve_any(&condition->monitor, &condition->waiters);
    heddle_monitor_leave(&condition->monitor);
    return anybody;
}

unsigned heddle_condition_notify_all(heddle_condition *condition) {
    heddle_monitor_enter(&condition->monitor);
    unsigned count = condition->waiters.count;
    heddle_monitor_serve_all(&condition->monitor, &condition->waiters, 0);
    heddle_monitor_leave(&condition->monitor);
    return count;
}
