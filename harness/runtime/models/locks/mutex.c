// Mutexes of every type. The state lies in the mutex itself: see base/host/glibc.h.
#include "models/locks/mutex.h"

#include "models/processes/memory_maps.h"

enum { MAX_PRIORITY = 99 };

static int type_of(const pthread_mutex_t *mutex) { return inside_mutex(mutex)->kind & MUTEX_TYPE_BITS; }
static uint32_t holder_of(const pthread_mutex_t *mutex) { return (uint32_t)inside_mutex(mutex)->holder - 1; }
static bool is_mine(const pthread_mutex_t *mutex) { return holder_of(mutex) == self->id; }

static bool checks_its_holder(const pthread_mutex_t *mutex) {
    return type_of(mutex) == PTHREAD_MUTEX_RECURSIVE || type_of(mutex) == PTHREAD_MUTEX_ERRORCHECK;
}

HOT void use(const pthread_mutex_t *mutex, uintptr_t code) {
    sanitizer_use(mutex, code);
    if (UNLIKELY(inside_mutex(mutex)->kind == MUTEX_DESTROYED))
        end_run_at(END_MISUSE, mutex, NO_THREAD, "use of a mutex that has been destroyed");
}

HOT int take(pthread_mutex_t *mutex) {
    inside_mutex(mutex)->holder = (int)self->id + 1;
    inside_mutex(mutex)->depth = 1;
    pass_gate(mutex, true);
    acquire(mutex);
    note_hold(EVENT_ACQUIRE, mutex, false);
    return UNLIKELY(is_robust(mutex)) ? robust_taken(mutex) : 0;
}

static int take_again(pthread_mutex_t *mutex) {
    if (inside_mutex(mutex)->depth == UINT32_MAX) return returning(EAGAIN);
    inside_mutex(mutex)->depth++;
    return 0;
}

HOT int wait_and_take(pthread_mutex_t *mutex, int64_t deadline, uintptr_t code) {
    check_before_waiting(mutex, code);
    do {
        step_at_gate((struct gate){OP_LOCK, mutex, mutex, place_of(code), deadline,
                                   !inside_mutex(mutex)->holder, holder_of(mutex)});
        use(mutex, code);
    } while (UNLIKELY(inside_mutex(mutex)->holder) && !has_timed_out(deadline));
    return inside_mutex(mutex)->holder ? returning(ETIMEDOUT) : take(mutex);
}

HOT int lock(pthread_mutex_t *mutex, struct timeout timeout, uintptr_t code) {
    if (UNLIKELY(is_mine(mutex)) && checks_its_holder(mutex)) {
        describe_plain_step();
        step(OP_LOCK, mutex, place_of(code));
        return type_of(mutex) == PTHREAD_MUTEX_RECURSIVE ? take_again(mutex) : returning(EDEADLK);
    }
    if (!timeout.time) describe_plain_step();
    if (!timeout.time) return wait_and_take(mutex, NO_DEADLINE, code);
    if (!is_wait_clock(timeout.clock)) return EINVAL;
    // The time is looked at only if the call would block.
    if (!is_valid_time(timeout.time)) {
        int error = wait_and_take(mutex, 0, code);
        return error == ETIMEDOUT ? EINVAL : error;
    }
    int64_t deadline = deadline_at(timeout.clock, timeout.time);
    describe_plain_step();
    return wait_and_take(mutex, deadline, code);
}

int mutex_lock(pthread_mutex_t *mutex, struct timeout timeout, uintptr_t code) {
    return lock(mutex, timeout, code);
}

int mutex_try(pthread_mutex_t *mutex, uintptr_t code) {
    describe_plain_step();
    step(OP_TRY, mutex, place_of(code));
    use(mutex, code);
    if (!inside_mutex(mutex)->holder) return take(mutex);
    if (is_mine(mutex) && type_of(mutex) == PTHREAD_MUTEX_RECURSIVE) return take_again(mutex);
    note_poll(mutex);
    return returning(EBUSY);
}

COLD static int refuse_stranger(const pthread_mutex_t *mutex, const char *action) {
    if (checks_its_holder(mutex) || is_robust(mutex)) return returning(EPERM);
    if (!inside_mutex(mutex)->holder)
        end_run_at(END_MISUSE, mutex, NO_THREAD, "%s a mutex that is not locked", action);
    end_run_at(END_MISUSE, mutex, holder_of(mutex), "%s a mutex that T%u holds", action, holder_of(mutex));
}

HOT int give_up(pthread_mutex_t *mutex, const char *action, uintptr_t code) {
    use(mutex, code);
    if (UNLIKELY(!is_mine(mutex))) return refuse_stranger(mutex, action);
    if (UNLIKELY(--inside_mutex(mutex)->depth)) return 0;
    if (UNLIKELY(is_robust(mutex))) robust_given_up(mutex);
    inside_mutex(mutex)->holder = 0;
    release(mutex);
    note_hold(EVENT_RELEASE, mutex, false);
    open_gate(mutex);
    return 0;
}

int mutex_unlock(pthread_mutex_t *mutex, uintptr_t code) {
    describe_plain_step();
    step(OP_UNLOCK, mutex, place_of(code));
    return give_up(mutex, "unlock of", code);
}

int mutex_leave_for_wait(pthread_mutex_t *mutex, uintptr_t code) {
    int error = give_up(mutex, "wait with", code);
    if (!error) inside_mutex(mutex)->waits++;
    return error;
}

int mutex_return_from_wait(pthread_mutex_t *mutex, uintptr_t code) {
    use(mutex, code);
    int error = !inside_mutex(mutex)->holder ? take(mutex)
                : is_mine(mutex)             ? take_again(mutex)
                                             : wait_and_take(mutex, NO_DEADLINE, code);
    inside_mutex(mutex)->waits--;
    return error;
}

int mutex_destroy(pthread_mutex_t *mutex, uintptr_t code) {
    describe_plain_step();
    step(OP_DESTROY, mutex, place_of(code));
    sanitizer_use(mutex, code);
    if (inside_mutex(mutex)->holder)
        end_run_at(END_MISUSE, mutex, holder_of(mutex), "destruction of a mutex that T%u holds",
                   holder_of(mutex));
    if (inside_mutex(mutex)->waits)
        end_run_at(END_MISUSE, mutex, NO_THREAD, "destruction of a mutex that a condition wait is using");
    inside_mutex(mutex)->kind = MUTEX_DESTROYED;
    return 0;
}

INTERCEPT(int, pthread_mutex_init, pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes) {
    PASS_THROUGH(pthread_mutex_init, mutex, attributes);
    if (inside_mutex(mutex)->holder && gate_has_contenders(mutex))
        end_run_at(END_MISUSE, mutex, NO_THREAD, "initialisation of a mutex that a thread is waiting for");
    note_initialised(mutex);
    int error = LIBC(pthread_mutex_init)(mutex, attributes);
    if (!error && inside_mutex(mutex)->kind & MUTEX_HAS_CEILING) {
        inside_mutex(mutex)->ceiling = (short)(inside_mutex(mutex)->holder >> MUTEX_CEILING_SHIFT);
        inside_mutex(mutex)->holder = 0;
    }
    return error;
}

INTERCEPT(int, pthread_mutex_destroy, pthread_mutex_t *mutex) {
    PASS_THROUGH_ON(pthread_mutex_destroy, mutex);
    return mutex_destroy(mutex, CALLER);
}

INTERCEPT(int, pthread_mutex_lock, pthread_mutex_t *mutex) {
    PASS_THROUGH_ON(pthread_mutex_lock, mutex);
    return lock(mutex, FOREVER, CALLER);
}

INTERCEPT(int, pthread_mutex_timedlock, pthread_mutex_t *mutex, const struct timespec *time) {
    PASS_THROUGH_ON(pthread_mutex_timedlock, mutex, time);
    return mutex_lock(mutex, (struct timeout){CLOCK_REALTIME, time}, CALLER);
}

INTERCEPT(int, pthread_mutex_clocklock, pthread_mutex_t *mutex, clockid_t clock,
          const struct timespec *time) {
    PASS_THROUGH_ON(pthread_mutex_clocklock, mutex, clock, time);
    return mutex_lock(mutex, (struct timeout){clock, time}, CALLER);
}

INTERCEPT(int, pthread_mutex_trylock, pthread_mutex_t *mutex) {
    PASS_THROUGH_ON(pthread_mutex_trylock, mutex);
    return mutex_try(mutex, CALLER);
}

// Priorities have no effect, and the C library keeps the ceiling where the model keeps the holder.
INTERCEPT(int, pthread_mutex_getprioceiling, const pthread_mutex_t *mutex, int *ceiling) {
    PASS_THROUGH_ON(pthread_mutex_getprioceiling, mutex, ceiling);
    if (!(inside_mutex(mutex)->kind & MUTEX_HAS_CEILING)) return EINVAL;
    *ceiling = inside_mutex(mutex)->ceiling;
    return 0;
}

INTERCEPT(int, pthread_mutex_setprioceiling, pthread_mutex_t *mutex, int ceiling, int *old) {
    PASS_THROUGH_ON(pthread_mutex_setprioceiling, mutex, ceiling, old);
    if (!(inside_mutex(mutex)->kind & MUTEX_HAS_CEILING) || ceiling < 1 || ceiling > MAX_PRIORITY)
        return EINVAL;
    if (old) *old = inside_mutex(mutex)->ceiling;
    inside_mutex(mutex)->ceiling = (short)ceiling;
    return 0;
}

INTERCEPT(int, pthread_mutex_unlock, pthread_mutex_t *mutex) {
    PASS_THROUGH_ON(pthread_mutex_unlock, mutex);
    return mutex_unlock(mutex, CALLER);
}
