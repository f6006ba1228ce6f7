// Spin locks. One that is held has -(id + 1) of its holder in it. Spinning for it is waiting.
#include "models/processes/memory_maps.h"

#include <pthread.h>

static uint32_t holder_of(const pthread_spinlock_t *lock) {
    return *lock < 0 ? (uint32_t)(-*lock - 1) : NO_THREAD;
}

static int take(pthread_spinlock_t *lock) {
    *lock = -(int)self->id - 1;
    pass_gate((void *)lock, true);
    acquire((void *)lock);
    note_hold(EVENT_ACQUIRE, (void *)lock, false);
    return 0;
}

INTERCEPT(int, pthread_spin_init, pthread_spinlock_t *lock, int shared) {
    note_initialised((const void *)lock);
    return LIBC(pthread_spin_init)(lock, shared);
}

INTERCEPT(int, pthread_spin_lock, pthread_spinlock_t *lock) {
    PASS_THROUGH_ON(pthread_spin_lock, lock);
    check_before_waiting((const void *)lock, CALLER);
    describe_plain_step();
    do
        step_at_gate((struct gate){OP_LOCK, (void *)lock, (void *)lock, HERE, NO_DEADLINE,
                                   *lock == SPIN_LOCK_FREE, holder_of(lock)});
    while (*lock != SPIN_LOCK_FREE);
    sanitizer_use((void *)lock, CALLER);
    return take(lock);
}

INTERCEPT(int, pthread_spin_trylock, pthread_spinlock_t *lock) {
    PASS_THROUGH_ON(pthread_spin_trylock, lock);
    describe_plain_step();
    step(OP_TRY, (void *)lock, HERE);
    sanitizer_use((void *)lock, CALLER);
    if (*lock == SPIN_LOCK_FREE) return take(lock);
    note_poll((void *)lock);
    return returning(EBUSY);
}

INTERCEPT(int, pthread_spin_unlock, pthread_spinlock_t *lock) {
    PASS_THROUGH_ON(pthread_spin_unlock, lock);
    describe_plain_step();
    step(OP_UNLOCK, (void *)lock, HERE);
    sanitizer_use((void *)lock, CALLER);
    if (holder_of(lock) != self->id)
        end_run_at(END_MISUSE, (void *)lock, holder_of(lock),
                   "unlock of a spin lock that this thread does not hold");
    *lock = SPIN_LOCK_FREE;
    release((void *)lock);
    note_hold(EVENT_RELEASE, (void *)lock, false);
    open_gate((void *)lock);
    return 0;
}

INTERCEPT(int, pthread_spin_destroy, pthread_spinlock_t *lock) {
    PASS_THROUGH_ON(pthread_spin_destroy, lock);
    step(OP_DESTROY, (void *)lock, HERE);
    if (*lock < 0)
        end_run_at(END_MISUSE, (void *)lock, holder_of(lock), "destruction of a spin lock that T%u holds",
                   holder_of(lock));
    return 0;
}
