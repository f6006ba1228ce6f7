// The mutex. A woken waiter is not handed the lock. It always tries once more, whatever its limit says, so
// either it or the thread that beat it will wake the next.
#include "monitor.h"
#include "mutex_state.h"

// Sequentially consistent throughout, so that a try form never fails on a stale value.
enum {
    LOCKED = 1,
    QUEUED = 2, // changes only inside the monitor. Set whenever `waiters` is not empty, and perhaps longer
    WAKING = 4, // a woken waiter has yet to take the lock or to queue again. Meanwhile no other is woken
    LENT = 8,   // times the number of condition waits that will take it back
};

int heddle_mutex_init(heddle_mutex *mutex) {
    *mutex = (heddle_mutex)HEDDLE_MUTEX_INIT;
    return 0;
}

static inline uint32_t state_of(heddle_mutex *mutex) {
    return __atomic_load_n(&mutex->state, __ATOMIC_SEQ_CST);
}

static inline bool change(heddle_mutex *mutex, uint32_t *from, uint32_t to) {
    return __atomic_compare_exchange_n(&mutex->state, from, to, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}

static void enter(heddle_mutex *mutex) {
    if (!heddle_monitor_enter(&mutex->monitor)) return;
    heddle_list_clear(&mutex->waiters);
    __atomic_fetch_and(&mutex->state, LOCKED, __ATOMIC_SEQ_CST);
}

int heddle_mutex_destroy(heddle_mutex *mutex) {
    heddle_platform_tell(HEDDLE_USES, mutex);
    enter(mutex);
    bool busy = state_of(mutex) & ~(uint32_t)QUEUED || mutex->waiters.first;
    heddle_note_acquired(&mutex->state); // the last holder's unlock comes before the free
    return heddle_monitor_retire(&mutex->monitor, busy);
}

static inline bool try_acquire(heddle_mutex *mutex) {
    if (__atomic_fetch_or(&mutex->state, LOCKED, __ATOMIC_SEQ_CST) & LOCKED) return false;
    heddle_note_acquired(&mutex->state);
    heddle_platform_tell(HEDDLE_HOLDS, mutex);
    return true;
}

static bool spin_to_acquire(heddle_mutex *mutex) {
    for (unsigned attempt = 0; heddle_platform_back_off_lock(mutex, attempt); attempt++)
        if (!(state_of(mutex) & LOCKED) && try_acquire(mutex)) return true;
    return false;
}

// Inside the monitor. False if the mutex is free.
static bool announce_waiter(heddle_mutex *mutex, uint32_t own_bits) {
    uint32_t state = state_of(mutex);
    while (state & LOCKED)
        if (change(mutex, &state, (state | QUEUED) & ~own_bits)) return true;
    return false;
}

__attribute__((noinline)) static int lock_contended(heddle_mutex *mutex, const struct heddle_limit *limit) {
    if (heddle_deadline_remaining(&limit->deadline) <= 0) return ETIMEDOUT;
    struct heddle_waiter waiter = {.has_spun = true, .action = HEDDLE_LOCKS, .object = mutex};
    uint32_t own_bits = 0;
    int status = 0;
    while (!spin_to_acquire(mutex)) {
        enter(mutex);
        if (announce_waiter(mutex, own_bits)) {
            status = heddle_monitor_wait_round(&mutex->monitor, &mutex->waiters, &waiter, limit);
            own_bits = status == 0 ? WAKING : 0;
        } else {
            heddle_monitor_leave(&mutex->monitor);
        }
        if (status != 0 || try_acquire(mutex)) break;
    }
    if (own_bits) __atomic_fetch_and(&mutex->state, ~own_bits, __ATOMIC_SEQ_CST);
    heddle_lease_end(&waiter.token);
    return status;
}

// With one thread there is nobody to race with, and a plain store is several times faster.
static inline bool change_alone(heddle_mutex *mutex, uint32_t from, uint32_t to) {
    if (!*heddle_platform.single_threaded || mutex->state != from) return false;
    mutex->state = to;
    return true;
}

int heddle_mutex_lock(heddle_mutex *mutex) {
    heddle_platform_tell(HEDDLE_LOCKS, mutex);
    if (change_alone(mutex, 0, LOCKED)) return 0;
    heddle_count_use(mutex);
    return try_acquire(mutex) ? 0 : lock_contended(mutex, &heddle_no_limit);
}

int heddle_mutex_try_lock(heddle_mutex *mutex) {
    heddle_platform_tell(HEDDLE_TRIES_LOCK, mutex);
    return try_acquire(mutex) ? 0 : heddle_would_block(mutex);
}

int heddle_mutex_lock_until(heddle_mutex *mutex, heddle_deadline deadline, heddle_stop_token stop) {
    if (!heddle_deadline_is_valid(&deadline)) return EINVAL;
    heddle_platform_tell(HEDDLE_LOCKS, mutex);
    heddle_count_use(mutex);
    return try_acquire(mutex) ? 0 : lock_contended(mutex, HEDDLE_LIMIT(deadline, stop));
}

// Clearing LOCKED is the last access, since the next owner may free the mutex. A thread that queues just
// before it is not forgotten: the waiter served here has yet to try. False if the waiters have gone.
__attribute__((noinline)) static bool release_to_waiter(heddle_mutex *mutex, uint32_t added) {
    enter(mutex);
    if (mutex->waiters.first) heddle_monitor_serve(&mutex->monitor, &mutex->waiters, mutex->waiters.first);
    if (!mutex->waiters.first) __atomic_fetch_and(&mutex->state, ~(uint32_t)QUEUED, __ATOMIC_SEQ_CST);
    struct heddle_waiter *served = heddle_monitor_unlock(&mutex->monitor);
    heddle_note_releasing(&mutex->state);
    if (!served) return false;
    __atomic_fetch_add(&mutex->state, added + WAKING - LOCKED, __ATOMIC_SEQ_CST);
    heddle_wake_served(served);
    return true;
}

// `added` is 0, or LENT for a condition wait. It goes into the state in the same step as the unlock.
static inline int release(heddle_mutex *mutex, uint32_t added) {
    heddle_note_releasing(&mutex->state);
    // A guess is quicker than a load that has to wait for the lock's own update.
    for (uint32_t state = LOCKED; state & LOCKED;) {
        bool must_wake = (state & (QUEUED | WAKING)) == QUEUED;
        if (must_wake ? release_to_waiter(mutex, added) : change(mutex, &state, state + added - LOCKED)) {
            heddle_platform_tell(HEDDLE_RELEASES_LOCK, mutex);
            return 0;
        }
        if (must_wake) state = LOCKED;
    }
    return EPERM;
}

int heddle_mutex_unlock(heddle_mutex *mutex) {
    heddle_platform_tell(HEDDLE_UNLOCKS, mutex);
    return change_alone(mutex, LOCKED, 0) ? 0 : release(mutex, 0);
}

bool heddle_mutex_is_locked(heddle_mutex *mutex) { return state_of(mutex) & LOCKED; }

void heddle_mutex_lend(heddle_mutex *mutex) {
    // The parent's loans are forgotten now, so that this one is not forgotten with them.
    if (heddle_generation != 0) {
        enter(mutex);
        heddle_monitor_leave(&mutex->monitor);
    }
    release(mutex, LENT);
}

void heddle_mutex_take_back(heddle_mutex *mutex) {
    if (!try_acquire(mutex)) lock_contended(mutex, &heddle_no_limit);
    __atomic_fetch_sub(&mutex->state, LENT, __ATOMIC_SEQ_CST);
}
