// The mutex.
#include "monitor.h"
#include "mutex_state.h"
#include "platform.h"

// Sequentially consistent throughout, so that a try form never fails on a stale value.
enum {
    LOCKED = 1,
    QUEUED = 2, // changes only inside the monitor. Set whenever `waiters` is not empty, and perhaps longer
    SPIN_ATTEMPTS = 8,
};

int heddle_mutex_init(heddle_mutex *mutex) {
    *mutex = (heddle_mutex)HEDDLE_MUTEX_INIT;
    return 0;
}

int heddle_mutex_destroy(heddle_mutex *mutex) {
    heddle_monitor_enter(&mutex->monitor);
    return heddle_monitor_retire(&mutex->monitor, heddle_mutex_is_locked(mutex) || mutex->waiters.first);
}

static inline bool try_acquire(heddle_mutex *mutex) {
    if (__atomic_fetch_or(&mutex->state, LOCKED, __ATOMIC_SEQ_CST) & LOCKED) return false;
    heddle_note_acquired(&mutex->state);
    return true;
}

static bool spin_to_acquire(heddle_mutex *mutex) {
    for (int attempt = 0; attempt < SPIN_ATTEMPTS; attempt++) {
        if (!heddle_platform_spin_while(&mutex->state, LOCKED, LOCKED)) break;
        if (try_acquire(mutex)) return true;
    }
    return false;
}

// A woken waiter is not handed the lock. It always tries once more, whatever its limit says, so either it or
// the thread that beat it will wake the next.
__attribute__((noinline)) static int lock_contended(heddle_mutex *mutex, const struct heddle_limit *limit) {
    do {
        if (heddle_deadline_remaining(&limit->deadline) <= 0) return ETIMEDOUT;
        if (spin_to_acquire(mutex)) return 0;
        heddle_monitor_enter(&mutex->monitor);
        if (__atomic_fetch_or(&mutex->state, QUEUED, __ATOMIC_SEQ_CST) & LOCKED) {
            struct heddle_waiter waiter = {.has_spun = true};
            int status = heddle_monitor_wait(&mutex->monitor, &mutex->waiters, &waiter, limit);
            if (status != 0) return status;
        } else {
            heddle_monitor_leave(&mutex->monitor);
        }
    } while (!try_acquire(mutex));
    return 0;
}

// With one thread there is nobody to race with, and a plain store is several times faster.
static inline bool change_alone(heddle_mutex *mutex, uint32_t from, uint32_t to) {
    if (!*heddle_platform.single_threaded || mutex->state != from) return false;
    mutex->state = to;
    return true;
}

int heddle_mutex_lock(heddle_mutex *mutex) {
    if (change_alone(mutex, 0, LOCKED) || try_acquire(mutex)) return 0;
    return lock_contended(mutex, &heddle_no_limit);
}

int heddle_mutex_try_lock(heddle_mutex *mutex) { return try_acquire(mutex) ? 0 : EAGAIN; }

int heddle_mutex_lock_until(heddle_mutex *mutex, heddle_deadline deadline, heddle_stop_token stop) {
    if (!heddle_deadline_is_valid(&deadline)) return EINVAL;
    return try_acquire(mutex) ? 0 : lock_contended(mutex, HEDDLE_LIMIT(deadline, stop));
}

static inline bool release_unqueued(heddle_mutex *mutex, uint32_t *state) {
    *state = LOCKED;
    return __atomic_compare_exchange_n(&mutex->state, state, 0, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}

// Clearing LOCKED is the last access, since the next owner may free the mutex. A thread that queues just
// before it is not forgotten: the waiter served here has yet to try.
__attribute__((noinline)) static int unlock_contended(heddle_mutex *mutex, uint32_t state) {
    do {
        if (!(state & LOCKED)) return EPERM;
        heddle_monitor_enter(&mutex->monitor);
        if (mutex->waiters.first)
            heddle_monitor_serve(&mutex->monitor, &mutex->waiters, mutex->waiters.first);
        if (!mutex->waiters.first) __atomic_fetch_and(&mutex->state, ~(uint32_t)QUEUED, __ATOMIC_SEQ_CST);
        struct heddle_waiter *served = heddle_monitor_unlock(&mutex->monitor);
        heddle_note_releasing(&mutex->state);
        if (served) {
            __atomic_fetch_and(&mutex->state, ~(uint32_t)LOCKED, __ATOMIC_SEQ_CST);
            heddle_wake_served(served);
            return 0;
        }
    } while (!release_unqueued(mutex, &state));
    return 0;
}

int heddle_mutex_unlock(heddle_mutex *mutex) {
    if (change_alone(mutex, LOCKED, 0)) return 0;
    heddle_note_releasing(&mutex->state);
    uint32_t state;
    return release_unqueued(mutex, &state) ? 0 : unlock_contended(mutex, state);
}

bool heddle_mutex_is_locked(heddle_mutex *mutex) {
    return __atomic_load_n(&mutex->state, __ATOMIC_SEQ_CST) & LOCKED;
}
