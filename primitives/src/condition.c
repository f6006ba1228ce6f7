// The condition variable.
#include "monitor.h"
#include "mutex_state.h"

#include <heddle/condition.h>

int heddle_condition_init(heddle_condition *condition) {
    *condition = (heddle_condition)HEDDLE_CONDITION_INIT;
    return 0;
}

int heddle_condition_destroy(heddle_condition *condition) {
    return heddle_monitor_destroy(&condition->monitor, &condition->waiters);
}

static void enter(heddle_condition *condition) {
    if (heddle_monitor_enter(&condition->monitor)) heddle_list_clear(&condition->waiters);
}

static void lock_mutex(void *mutex) { heddle_mutex_take_back(mutex); }

static void unlock_mutex(void *mutex) { heddle_mutex_lend(mutex); }

static heddle_lockable as_lockable(heddle_mutex *mutex) {
    return mutex ? (heddle_lockable){lock_mutex, unlock_mutex, mutex} : (heddle_lockable){NULL, NULL, NULL};
}

static int check_arguments(const heddle_lockable *lock, const struct heddle_limit *limit) {
    if (!heddle_deadline_is_valid(&limit->deadline) || !lock->lock != !lock->unlock) return EINVAL;
    return lock->lock == lock_mutex && !heddle_mutex_is_locked(lock->object) ? EPERM : 0;
}

struct wait {
    struct heddle_waiter waiter;
    heddle_condition *condition;
    const heddle_lockable *lock;
    const struct heddle_limit *limit;
    heddle_predicate predicate;
    void *context;
    struct heddle_lease lease; // on the condition, for a predicate wait
};

#define WAIT(on, ...)                                                                                        \
    {                                                                                                        \
        .waiter = {.interruptible = true, .action = HEDDLE_WAITS, .object = (on)}, .condition = (on),        \
        __VA_ARGS__                                                                                          \
    }

// Enters the monitor, unless the condition has been destroyed since the last round.
static bool return_to_condition(struct wait *wait) {
    heddle_condition *condition = wait->condition;
    if (wait->waiter.has_waited && !heddle_lease_resume(&wait->lease)) return false;
    enter(condition);
    if (!wait->predicate) return true;
    if (!wait->waiter.has_waited) heddle_lease_begin(&wait->lease, &condition->monitor);
    if (heddle_lease_keep(&wait->lease)) return true;
    heddle_monitor_leave(&condition->monitor);
    return false;
}

// The waiter is queued before the lock is released, so no notify can fall between the two. Where there is no
// lock, a second look at the predicate closes the same gap. The token is let go before the lock is taken,
// since its holder may be destroying the source.
static int wait_once(struct wait *wait) {
    const heddle_lockable *lock = wait->lock;
    struct heddle_waiter *waiter = &wait->waiter;
    heddle_platform_tell(HEDDLE_WAITS, waiter->object);
    // In place of a destroyed condition it waits on one of its own, until its deadline or stop.
    heddle_condition nobody_knows = HEDDLE_CONDITION_INIT, *condition = wait->condition;
    if (!return_to_condition(wait)) enter(condition = &nobody_knows);
    heddle_monitor_join(&condition->monitor, &condition->waiters, waiter, wait->limit);
    heddle_monitor_leave(&condition->monitor);
    if (lock->unlock) lock->unlock(lock->object);
    bool satisfied = !lock->unlock && wait->predicate && wait->predicate(wait->context);
    int reason = satisfied ? EINTR : heddle_waiter_sleep(waiter, &wait->limit->deadline);
    int status = heddle_monitor_settle(&condition->monitor, &condition->waiters, waiter, reason);
    (wait->predicate ? heddle_lease_idle : heddle_lease_end)(&waiter->token);
    if (lock->lock) lock->lock(lock->object);
    return status == EINTR ? 0 : status;
}

int heddle_condition_wait_any_until(heddle_condition *condition, heddle_lockable lock,
                                    heddle_deadline deadline, heddle_stop_token stop) {
    struct wait wait = WAIT(condition, .lock = &lock, .limit = HEDDLE_LIMIT(deadline, stop));
    int status = check_arguments(&lock, wait.limit);
    return status != 0 ? status : wait_once(&wait);
}

static bool wait_for_predicate(heddle_condition *condition, heddle_lockable lock, heddle_predicate predicate,
                               void *context, const struct heddle_limit *limit, int *status) {
    struct wait wait =
        WAIT(condition, .lock = &lock, .limit = limit, .predicate = predicate, .context = context);
    int reason = predicate ? check_arguments(&lock, limit) : EINVAL;
    // The predicate may tell other threads that the call has begun.
    heddle_stop_attach(limit->stop, &wait.waiter);
    bool satisfied = reason == 0 && predicate(context);
    if (reason == 0 && limit->never_block) reason = ETIMEDOUT;
    while (!satisfied && reason == 0) {
        reason = wait_once(&wait);
        satisfied = predicate(context);
        heddle_lease_resume(&wait.waiter.token);
    }
    heddle_lease_end(&wait.waiter.token);
    if (heddle_lease_resume(&wait.lease)) heddle_lease_end(&wait.lease);
    if (status) *status = satisfied ? 0 : reason;
    return satisfied;
}

bool heddle_condition_wait_any_predicate_until(heddle_condition *condition, heddle_lockable lock,
                                               heddle_predicate predicate, void *context,
                                               heddle_deadline deadline, heddle_stop_token stop,
                                               int *status) {
    return wait_for_predicate(condition, lock, predicate, context, HEDDLE_LIMIT(deadline, stop), status);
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
    const struct heddle_limit *limit =
        nanoseconds > 0 ? HEDDLE_LIMIT(heddle_deadline_after(nanoseconds), stop) : &heddle_never_block;
    return wait_for_predicate(condition, lock, predicate, context, limit, status);
}

static unsigned end_notify(heddle_condition *condition, unsigned count) {
    heddle_platform_tell(count ? HEDDLE_WAS_HEARD : HEDDLE_WAS_NOT_HEARD, condition);
    heddle_monitor_leave(&condition->monitor);
    return count;
}

bool heddle_condition_notify_first(heddle_condition *condition) {
    heddle_platform_tell(HEDDLE_NOTIFIES, condition);
    enter(condition);
    struct heddle_link *first = condition->waiters.first;
    if (first) heddle_monitor_serve(&condition->monitor, &condition->waiters, first);
    return end_notify(condition, first != NULL);
}

bool heddle_condition_notify_one(heddle_condition *condition) {
    heddle_platform_tell(HEDDLE_NOTIFIES, condition);
    enter(condition);
    bool anybody = condition->waiters.first != NULL;
    if (anybody) heddle_monitor_serve_any(&condition->monitor, &condition->waiters);
    return end_notify(condition, anybody);
}

unsigned heddle_condition_notify_all(heddle_condition *condition) {
    heddle_platform_tell(HEDDLE_NOTIFIES_ALL, condition);
    enter(condition);
    return end_notify(condition, heddle_monitor_serve_all(&condition->monitor, &condition->waiters));
}
