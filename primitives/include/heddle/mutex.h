/* A lock for one thread at a time. It is not recursive and not fair: a running thread may pass a sleeper.
   Ordering: an unlock happens before every later lock. */
#ifndef HEDDLE_MUTEX_H
#define HEDDLE_MUTEX_H

#include <heddle/deadline.h>

HEDDLE_BEGIN_DECLARATIONS

typedef struct HEDDLE_LOCK_TYPE heddle_mutex {
    uint32_t state;
    struct heddle_monitor monitor;
    struct heddle_list waiters;
    void *reserved;
} heddle_mutex;

#define HEDDLE_MUTEX_INIT HEDDLE_ZERO_INIT

int heddle_mutex_init(heddle_mutex *mutex);

/* EBUSY if it is locked, or if a thread that was blocked may yet take it, as one in a condition wait does.
   Optional: an unlocked mutex that nobody waits for may simply be freed. */
int heddle_mutex_destroy(heddle_mutex *mutex);

int heddle_mutex_lock(heddle_mutex *mutex) HEDDLE_ACQUIRES(mutex);

/* EAGAIN only if it is locked. */
int heddle_mutex_try_lock(heddle_mutex *mutex) HEDDLE_TRIES(0, mutex);
int heddle_mutex_lock_until(heddle_mutex *mutex, heddle_deadline deadline, heddle_stop_token stop)
    HEDDLE_TRIES(0, mutex);

/* EPERM if it is not locked. The owner is not recorded, so any thread may unlock. */
int heddle_mutex_unlock(heddle_mutex *mutex) HEDDLE_RELEASES(mutex);

HEDDLE_END_DECLARATIONS

#endif
