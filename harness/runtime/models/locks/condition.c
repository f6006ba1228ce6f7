// Condition variables. A notify orders nothing by itself: only the mutex does. A woken waiter never looks at
// the condition variable again, so it may be destroyed as soon as all are notified.
#include "models/locks/condition.h"

#include "models/processes/memory_maps.h"
#include "models/threads/cancel.h"

HOT void use(enum operation operation, const pthread_cond_t *condition, uintptr_t code) {
    step(operation, condition, place_of(code));
    sanitizer_use(condition, code);
    if (UNLIKELY(*flags_of_condition(condition) & CONDITION_DESTROYED))
        end_run_at(END_MISUSE, condition, NO_THREAD, "use of a condition variable that has been destroyed");
}

// As in glibc, a wait goes on after a signal's handler, unless it has missed a notify meanwhile.
COLD static enum wake_cause resume_after_handler(const struct wait *wait) {
    enum wake_cause cause = WAKE_INTERRUPT;
    while (cause == WAKE_INTERRUPT && returns_to_wait() && !must_cancel()) cause = sleep_on(wait);
    return cause;
}

// glibc acts on a cancel only if it has to sleep, and a notify may come before that.
COLD static enum wake_cause look_before_cancel(const struct wait *wait) {
    expect_interruptions();
    posix_self()->left_wait = wait->object;
    step(OP_SIGNAL_WINDOW, wait->object, wait->place);
    return returns_to_wait() ? WAKE_INTERRUPT : WAKE_SPURIOUS;
}

int condition_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, struct timeout timeout,
                   uintptr_t code) {
    if (timeout.time && (!is_valid_time(timeout.time) || !is_wait_clock(timeout.clock))) return EINVAL;
    describe_step((uintptr_t)mutex, (uintptr_t)timeout.time, (uint32_t)timeout.clock);
    use(OP_WAIT, condition, code);
    if (run->is_in_format_1) cancellation_point(place_of(code));
    const struct thread *other = first_sleeper(condition);
    if (UNLIKELY(other && other->wait->lock && other->wait->lock != &inside_mutex(mutex)->holder))
        end_run_at(END_MISUSE, condition, other->id,
                   "wait on a condition variable that T%u waits on with another mutex", other->id);
    int error = mutex_leave_for_wait(mutex, code);
    if (UNLIKELY(error)) return error;
    // A recursive mutex that was locked twice stays locked, as in glibc.
    struct wait wait = {.operation = OP_WAIT,
                        .object = condition,
                        .place = place_of(code),
                        .deadline = timeout.time ? deadline_at(timeout.clock, timeout.time) : NO_DEADLINE,
                        .may_wake_spuriously = true,
                        .lock = inside_mutex(mutex)->holder ? NULL : &inside_mutex(mutex)->holder};
    describe_step((uintptr_t)mutex, (uintptr_t)condition, !wait.lock);
    enum wake_cause cause = must_cancel() ? look_before_cancel(&wait) : sleep_here(&wait);
    if (UNLIKELY(cause == WAKE_INTERRUPT)) cause = resume_after_handler(&wait);
    bool is_overtaken = cause != WAKE_INTERRUPT && is_overtaken_by_cancel();
    // As in glibc, a waiter that is cancelled passes on the notify that it has used up.
    if (UNLIKELY(is_overtaken) && cause == WAKE_NOTIFY) wake_one(condition, UINT32_MAX);
    error = mutex_return_from_wait(mutex, code);
    if (UNLIKELY(cause == WAKE_INTERRUPT || is_overtaken)) cancellation_point(wait.place);
    return error ? error : cause == WAKE_TIMEOUT ? returning(ETIMEDOUT) : 0;
}

int condition_signal(pthread_cond_t *condition, uintptr_t code) {
    describe_plain_step();
    use(OP_SIGNAL, condition, code);
    notify_those_in_handlers(condition);
    note_notify(wake_one(condition, UINT32_MAX) != NULL);
    return 0;
}

int condition_broadcast(pthread_cond_t *condition, uintptr_t code) {
    describe_plain_step();
    use(OP_BROADCAST, condition, code);
    notify_those_in_handlers(condition);
    note_notify(wake_all(condition, UINT32_MAX));
    return 0;
}

int condition_destroy(pthread_cond_t *condition, uintptr_t code) {
    describe_plain_step();
    step(OP_DESTROY, condition, place_of(code));
    sanitizer_use(condition, code);
    refuse_if_waited_on(condition, "destruction of a condition variable");
    *flags_of_condition(condition) |= CONDITION_DESTROYED;
    return 0;
}

INTERCEPT(int, pthread_cond_init, pthread_cond_t *condition, const pthread_condattr_t *attributes) {
    if (self) refuse_if_waited_on(condition, "initialisation of a condition variable");
    note_initialised(condition);
    return LIBC(pthread_cond_init)(condition, attributes);
}

INTERCEPT(int, pthread_cond_destroy, pthread_cond_t *condition) {
    PASS_THROUGH_ON(pthread_cond_destroy, condition);
    return condition_destroy(condition, CALLER);
}

INTERCEPT(int, pthread_cond_wait, pthread_cond_t *condition, pthread_mutex_t *mutex) {
    PASS_THROUGH_ON(pthread_cond_wait, condition, mutex);
    return condition_wait(condition, mutex, FOREVER, CALLER);
}

INTERCEPT(int, pthread_cond_timedwait, pthread_cond_t *condition, pthread_mutex_t *mutex,
          const struct timespec *time) {
    PASS_THROUGH_ON(pthread_cond_timedwait, condition, mutex, time);
    clockid_t clock =
        *flags_of_condition(condition) & CONDITION_IS_MONOTONIC ? CLOCK_MONOTONIC : CLOCK_REALTIME;
    return condition_wait(condition, mutex, (struct timeout){clock, time}, CALLER);
}

INTERCEPT(int, pthread_cond_clockwait, pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
          const struct timespec *time) {
    PASS_THROUGH_ON(pthread_cond_clockwait, condition, mutex, clock, time);
    return condition_wait(condition, mutex, (struct timeout){clock, time}, CALLER);
}

INTERCEPT(int, pthread_cond_signal, pthread_cond_t *condition) {
    PASS_THROUGH_ON(pthread_cond_signal, condition);
    return condition_signal(condition, CALLER);
}

INTERCEPT(int, pthread_cond_broadcast, pthread_cond_t *condition) {
    PASS_THROUGH_ON(pthread_cond_broadcast, condition);
    return condition_broadcast(condition, CALLER);
}
