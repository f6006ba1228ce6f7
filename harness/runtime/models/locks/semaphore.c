// Semaphores. A post lets every waiter compete for the permit, along with any newcomer, so the choice of the
// next thread is also the choice of the waiter.
#include "models/processes/memory_maps.h"
#include "models/threads/cancel.h"

#include <limits.h>
#include <semaphore.h>

static struct semaphore *use(sem_t *object, uintptr_t code) {
    struct semaphore *semaphore = (struct semaphore *)object;
    sanitizer_use(object, code);
    if (semaphore->is_destroyed == UINT32_MAX)
        end_run_at(END_MISUSE, object, NO_THREAD, "use of a semaphore that has been destroyed");
    return semaphore;
}

static int take(struct semaphore *semaphore) {
    pass_gate(semaphore, --semaphore->count == 0);
    acquire(semaphore);
    note_change();
    return 0;
}

static int wait_until(sem_t *object, struct timeout timeout, uintptr_t code) {
    if (timeout.time && (!is_wait_clock(timeout.clock) || !is_valid_time(timeout.time)))
        return fail_with(EINVAL);
    int64_t deadline = deadline_at(timeout.clock, timeout.time);
    struct semaphore *semaphore = (struct semaphore *)object;
    note_wait(OP_SEM_WAIT, place_of(code), !semaphore->count);
    check_before_waiting(object, code);
    step_before_blocking(object, place_of(code));
    struct posix_thread *me = posix_self();
    me->interruption = 0;
    me->was_interrupted_asleep = false;
    cancellation_point(place_of(code));
    do {
        if (!semaphore->count && meet_fault(FAULT_INTERRUPTS, 1)) return fail_with(EINTR);
        describe_plain_step();
        step_at_gate((struct gate){OP_SEM_WAIT, object, object, place_of(code), deadline, semaphore->count,
                                   NO_THREAD});
        cancellation_point(place_of(code));
        // A wait that a handler has cut short does not look for a permit again.
        bool has_waited = !use(object, code)->count || (me->was_interrupted_asleep && !run->is_in_format_1);
        if (has_waited && is_cut_short(me->interruption, deadline)) return fail_with(EINTR);
    } while (!semaphore->count && !has_timed_out(deadline));
    return semaphore->count ? take(semaphore) : fail_with(ETIMEDOUT);
}

INTERCEPT(int, sem_init, sem_t *object, int shared, unsigned count) {
    if (self && gate_has_contenders(object))
        end_run_at(END_MISUSE, object, NO_THREAD,
                   "initialisation of a semaphore that a thread is waiting for");
    note_initialised(object);
    ((struct semaphore *)object)->is_destroyed = 0;
    return LIBC(sem_init)(object, shared, count);
}

INTERCEPT(int, sem_destroy, sem_t *object) {
    PASS_THROUGH_ON(sem_destroy, object);
    describe_plain_step();
    step(OP_DESTROY, object, HERE);
    sanitizer_use(object, CALLER);
    if (gate_has_contenders(object))
        end_run_at(END_MISUSE, object, NO_THREAD, "destruction of a semaphore that a thread is waiting for");
    ((struct semaphore *)object)->is_destroyed = UINT32_MAX;
    return 0;
}

INTERCEPT(int, sem_wait, sem_t *object) {
    PASS_THROUGH_ON(sem_wait, object);
    return wait_until(object, FOREVER, CALLER);
}

INTERCEPT(int, sem_timedwait, sem_t *object, const struct timespec *time) {
    PASS_THROUGH_ON(sem_timedwait, object, time);
    return wait_until(object, (struct timeout){CLOCK_REALTIME, time}, CALLER);
}

INTERCEPT(int, sem_clockwait, sem_t *object, clockid_t clock, const struct timespec *time) {
    PASS_THROUGH_ON(sem_clockwait, object, clock, time);
    return wait_until(object, (struct timeout){clock, time}, CALLER);
}

INTERCEPT(int, sem_trywait, sem_t *object) {
    PASS_THROUGH_ON(sem_trywait, object);
    describe_plain_step();
    step(OP_TRY, object, HERE);
    struct semaphore *semaphore = use(object, CALLER);
    if (semaphore->count) return take(semaphore);
    note_poll(object);
    return fail_with(EAGAIN);
}

INTERCEPT(int, sem_post, sem_t *object) {
    PASS_THROUGH_ON(sem_post, object);
    describe_plain_step();
    step(OP_SEM_POST, object, HERE);
    struct semaphore *semaphore = use(object, CALLER);
    if (semaphore->count >= SEM_VALUE_MAX) return fail_with(EOVERFLOW);
    semaphore->count++;
    release(object);
    open_gate(object);
    note_change();
    return 0;
}

INTERCEPT(int, sem_getvalue, sem_t *object, int *count) {
    PASS_THROUGH_ON(sem_getvalue, object, count);
    describe_step((uintptr_t)count, 0, 0);
    step(OP_INSPECT, object, HERE);
    int value = (int)use(object, CALLER)->count;
    note_poll(object);
    note_write(count, sizeof *count, CALLER);
    *count = value;
    return 0;
}
