/* A lock that readers share and a writer has alone. Neither side starves the other: once a writer is blocked,
   new readers wait, and a running thread may pass the longest waiter only until that has woken once. So it is
   not recursive, not even for readers. Ordering: a write unlock happens before every later lock, and a read
   unlock before every later write lock. */
#ifndef HEDDLE_RWLOCK_H
#define HEDDLE_RWLOCK_H

#include <heddle/deadline.h>

HEDDLE_BEGIN_DECLARATIONS

typedef struct HEDDLE_LOCK_TYPE heddle_rwlock {
    uint32_t state;
    bool is_waking;
    struct heddle_monitor monitor;
    struct heddle_list waiters;
    void *reserved;
} heddle_rwlock;

#define HEDDLE_RWLOCK_INIT HEDDLE_ZERO_INIT

int heddle_rwlock_init(heddle_rwlock *lock);

/* EBUSY if it is locked, or if a thread that was blocked may yet take it. */
int heddle_rwlock_destroy(heddle_rwlock *lock);

/* The try form gives EAGAIN only if a writer holds the lock or is blocked on it. */
int heddle_rwlock_read_lock(heddle_rwlock *lock) HEDDLE_ACQUIRES_SHARED(lock);
int heddle_rwlock_try_read_lock(heddle_rwlock *lock) HEDDLE_TRIES_SHARED(0, lock);
int heddle_rwlock_read_lock_until(heddle_rwlock *lock, heddle_deadline deadline, heddle_stop_token stop)
    HEDDLE_TRIES_SHARED(0, lock);

/* The try form gives EAGAIN only if it is locked. */
int heddle_rwlock_write_lock(heddle_rwlock *lock) HEDDLE_ACQUIRES(lock);
int heddle_rwlock_try_write_lock(heddle_rwlock *lock) HEDDLE_TRIES(0, lock);
int heddle_rwlock_write_lock_until(heddle_rwlock *lock, heddle_deadline deadline, heddle_stop_token stop)
    HEDDLE_TRIES(0, lock);

/* EPERM if nobody holds it in that way. Holders are not recorded, so any thread may unlock. */
int heddle_rwlock_read_unlock(heddle_rwlock *lock) HEDDLE_RELEASES_SHARED(lock);
int heddle_rwlock_write_unlock(heddle_rwlock *lock) HEDDLE_RELEASES(lock);

HEDDLE_END_DECLARATIONS

#endif
