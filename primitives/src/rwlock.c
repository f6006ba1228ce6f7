// The reader-writer lock. The longest waiter is woken to compete with the running threads, which keeps the
// lock busy while it gets going. If it loses, it goes back to the front, and is handed the lock at the next
// chance.
#include "monitor.h"

#include <heddle/rwlock.h>

// Sequentially consistent throughout, so that a try form never fails on a stale value.
enum {
    WRITER = 1,
    // The first waiter cannot have the lock yet. Newcomers keep out, and the last holder enters the monitor
    // to release. It changes only inside the monitor, and is clear while a woken waiter competes.
    QUEUED = 2,
    READER = 4, // times their number
};

struct contender {
    struct heddle_waiter waiter; // it `goes_first` once it has lost
    uint32_t share;              // WRITER or READER
};

int heddle_rwlock_init(heddle_rwlock *lock) {
    *lock = (heddle_rwlock)HEDDLE_RWLOCK_INIT;
    return 0;
}

static inline uint32_t state_of(heddle_rwlock *lock) {
    return __atomic_load_n(&lock->state, __ATOMIC_SEQ_CST);
}

static inline bool change(heddle_rwlock *lock, uint32_t *from, uint32_t to) {
    return __atomic_compare_exchange_n(&lock->state, from, to, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}

static inline bool has_room(uint32_t state, uint32_t share) {
    return share == WRITER ? state == 0 || state == QUEUED : !(state & WRITER) && state < UINT32_MAX - READER;
}

// Inside the monitor, after any change: serves whoever is next, and sets QUEUED as it should be.
static void review(struct heddle_monitor *monitor) {
    heddle_rwlock *lock = HEDDLE_OWNER(monitor, heddle_rwlock, monitor);
    while (lock->waiters.first && !lock->is_waking) {
        struct contender *first = (struct contender *)lock->waiters.first;
        uint32_t state = state_of(lock);
        if (!has_room(state, first->share)) {
            if (change(lock, &state, state | QUEUED)) return;
        } else if (!first->waiter.goes_first || change(lock, &state, state + first->share)) {
            lock->is_waking = !first->waiter.goes_first;
            heddle_monitor_serve(monitor, &lock->waiters, &first->waiter.link);
        }
    }
    __atomic_fetch_and(&lock->state, ~(uint32_t)QUEUED, __ATOMIC_SEQ_CST);
}

static void enter(heddle_rwlock *lock) {
    if (!heddle_monitor_enter(&lock->monitor)) return;
    heddle_list_clear(&lock->waiters);
    lock->is_waking = false;
    review(&lock->monitor);
}

// To a race detector, readers release on an address of their own, so that they stay unordered among
// themselves.
static inline void *release_point(heddle_rwlock *lock, uint32_t share) {
    return share == WRITER ? (void *)&lock->state : (void *)&lock->reserved;
}

static inline void note_acquired(heddle_rwlock *lock, uint32_t share) {
    heddle_note_acquired(release_point(lock, WRITER));
    if (share == WRITER) heddle_note_acquired(release_point(lock, READER));
}

int heddle_rwlock_destroy(heddle_rwlock *lock) {
    heddle_platform_tell(HEDDLE_USES, lock);
    enter(lock);
    bool busy = state_of(lock) != 0 || lock->waiters.first || lock->is_waking;
    note_acquired(lock, WRITER); // the last holders' unlocks come before the free
    return heddle_monitor_retire(&lock->monitor, busy);
}

static inline bool try_acquire(heddle_rwlock *lock, uint32_t share) {
    uint32_t state = state_of(lock);
    while (!(state & QUEUED) && has_room(state, share))
        if (change(lock, &state, state + share)) return true;
    return false;
}

static bool spin_to_acquire(heddle_rwlock *lock, uint32_t share) {
    for (unsigned attempt = 0; heddle_platform_back_off_lock(lock, attempt); attempt++)
        if (try_acquire(lock, share)) return true;
    return false;
}

// It leaves the monitor. If there is room by now, the waiter serves itself.
static int wait_in_line(heddle_rwlock *lock, struct heddle_waiter *waiter, const struct heddle_limit *limit) {
    heddle_monitor_join(&lock->monitor, &lock->waiters, waiter, limit);
    review(&lock->monitor);
    heddle_monitor_leave(&lock->monitor);
    return heddle_monitor_settle(&lock->monitor, &lock->waiters, waiter,
                                 heddle_waiter_sleep(waiter, &limit->deadline));
}

static int compete(heddle_rwlock *lock, struct contender *self, const struct heddle_limit *limit) {
    bool has_won = try_acquire(lock, self->share) || spin_to_acquire(lock, self->share);
    enter(lock);
    lock->is_waking = false;
    self->waiter.goes_first = true;
    if (!has_won) return wait_in_line(lock, &self->waiter, limit);
    review(&lock->monitor);
    return heddle_monitor_leave_with(&lock->monitor, 0);
}

static enum heddle_action action_of(uint32_t share) {
    return share == WRITER ? HEDDLE_WRITE_LOCKS : HEDDLE_READ_LOCKS;
}

__attribute__((noinline)) static int lock_contended(heddle_rwlock *lock, uint32_t share,
                                                    const struct heddle_limit *limit) {
    bool may_wait = !limit->never_block && heddle_deadline_remaining(&limit->deadline) > 0;
    if (may_wait && spin_to_acquire(lock, share)) return 0;
    // In a child, QUEUED may stand for a waiter that is not there, and entering clears it.
    enter(lock);
    if (try_acquire(lock, share)) return heddle_monitor_leave_with(&lock->monitor, 0);
    if (!may_wait)
        return heddle_monitor_leave_with(&lock->monitor,
                                         limit->never_block ? heddle_would_block(lock) : ETIMEDOUT);
    struct contender self = {{.has_spun = true, .undo = review, .action = action_of(share), .object = lock},
                             share};
    int status = wait_in_line(lock, &self.waiter, limit);
    if (status == 0) status = compete(lock, &self, limit);
    heddle_lease_end(&self.waiter.token);
    return status;
}

static inline int acquire(heddle_rwlock *lock, uint32_t share, const struct heddle_limit *limit) {
    heddle_platform_tell(limit->never_block ? HEDDLE_TRIES_LOCK : action_of(share), lock);
    heddle_count_use(lock);
    int status = try_acquire(lock, share) ? 0 : lock_contended(lock, share, limit);
    if (status != 0) return status;
    note_acquired(lock, share);
    heddle_platform_tell(share == WRITER ? HEDDLE_HOLDS : HEDDLE_SHARES, lock);
    return 0;
}

__attribute__((noinline)) static void release_to_waiter(heddle_rwlock *lock, uint32_t share) {
    enter(lock);
    __atomic_fetch_sub(&lock->state, share, __ATOMIC_SEQ_CST);
    review(&lock->monitor);
    heddle_monitor_leave(&lock->monitor);
}

static inline int release(heddle_rwlock *lock, uint32_t share) {
    heddle_platform_tell(HEDDLE_UNLOCKS, lock);
    heddle_note_releasing(release_point(lock, share));
    uint32_t state = state_of(lock);
    do {
        if (share == WRITER ? !(state & WRITER) : state < READER) return EPERM;
    } while (state != (share | QUEUED) && !change(lock, &state, state - share));
    if (state == (share | QUEUED)) release_to_waiter(lock, share);
    heddle_platform_tell(HEDDLE_RELEASES_LOCK, lock);
    return 0;
}

int heddle_rwlock_read_lock(heddle_rwlock *lock) { return acquire(lock, READER, &heddle_no_limit); }

int heddle_rwlock_try_read_lock(heddle_rwlock *lock) { return acquire(lock, READER, &heddle_never_block); }

int heddle_rwlock_read_lock_until(heddle_rwlock *lock, heddle_deadline deadline, heddle_stop_token stop) {
    return heddle_deadline_is_valid(&deadline) ? acquire(lock, READER, HEDDLE_LIMIT(deadline, stop)) : EINVAL;
}

int heddle_rwlock_read_unlock(heddle_rwlock *lock) { return release(lock, READER); }

int heddle_rwlock_write_lock(heddle_rwlock *lock) { return acquire(lock, WRITER, &heddle_no_limit); }

int heddle_rwlock_try_write_lock(heddle_rwlock *lock) { return acquire(lock, WRITER, &heddle_never_block); }

int heddle_rwlock_write_lock_until(heddle_rwlock *lock, heddle_deadline deadline, heddle_stop_token stop) {
    return heddle_deadline_is_valid(&deadline) ? acquire(lock, WRITER, HEDDLE_LIMIT(deadline, stop)) : EINVAL;
}

int heddle_rwlock_write_unlock(heddle_rwlock *lock) { return release(lock, WRITER); }
