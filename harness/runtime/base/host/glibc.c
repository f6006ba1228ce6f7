// Checks that glibc is as glibc.h describes it, and reaches into its private state.
#include "base/host/glibc.h"

#include "base/system.h"

#include <gnu/libc-version.h>
#include <semaphore.h>
#include <string.h>
#include <sys/single_threaded.h>
#include <threads.h>

#define FITS(ours, theirs)                                                                                   \
    _Static_assert(sizeof(ours) <= sizeof(theirs), "glibc's " #theirs " is too small for " #ours)
#define LIES_AT(ours, field, theirs, their_field)                                                            \
    _Static_assert(offsetof(ours, field) == offsetof(theirs, __data.their_field),                            \
                   "glibc's " #theirs " has moved " #their_field)

FITS(struct mutex, pthread_mutex_t);
LIES_AT(struct mutex, holder, pthread_mutex_t, __lock);
LIES_AT(struct mutex, depth, pthread_mutex_t, __count);
LIES_AT(struct mutex, health, pthread_mutex_t, __owner);
LIES_AT(struct mutex, waits, pthread_mutex_t, __nusers);
LIES_AT(struct mutex, kind, pthread_mutex_t, __kind);
LIES_AT(struct mutex, ceiling, pthread_mutex_t, __spins);
LIES_AT(struct mutex, next_robust, pthread_mutex_t, __list.__next);
FITS(struct rwlock, pthread_rwlock_t);
LIES_AT(struct rwlock, writer, pthread_rwlock_t, __cur_writer);
LIES_AT(struct rwlock, kind, pthread_rwlock_t, __flags);
FITS(struct semaphore, sem_t);
FITS(struct barrier, pthread_barrier_t);
FITS(struct cleanup_link, ((__pthread_unwind_buf_t *)0)->__pad);
FITS(pthread_mutex_t, mtx_t);
FITS(pthread_cond_t, cnd_t);
FITS(int, once_flag);

static bool knows_mutexes(void) {
    enum { CEILING = 5 };
    pthread_mutex_t robust, capped;
    pthread_mutexattr_t attributes;
    LIBC(pthread_mutexattr_init)(&attributes);
    LIBC(pthread_mutexattr_settype)(&attributes, PTHREAD_MUTEX_ERRORCHECK);
    LIBC(pthread_mutexattr_setrobust)(&attributes, PTHREAD_MUTEX_ROBUST);
    // A system may lack either sort, and then no program has one.
    bool lacks_robust = LIBC(pthread_mutex_init)(&robust, &attributes);
    LIBC(pthread_mutexattr_init)(&attributes);
    LIBC(pthread_mutexattr_setprotocol)(&attributes, PTHREAD_PRIO_PROTECT);
    bool lacks_ceilings = LIBC(pthread_mutexattr_setprioceiling)(&attributes, CEILING) ||
                          LIBC(pthread_mutex_init)(&capped, &attributes);
    const struct mutex *first = inside_mutex(&robust), *second = inside_mutex(&capped);
    return (lacks_robust || (!first->holder && (first->kind & (MUTEX_TYPE_BITS | MUTEX_IS_ROBUST)) ==
                                                   (PTHREAD_MUTEX_ERRORCHECK | MUTEX_IS_ROBUST))) &&
           (lacks_ceilings ||
            (second->kind & MUTEX_HAS_CEILING && second->holder == CEILING << MUTEX_CEILING_SHIFT));
}

static bool knows_conditions(void) {
    pthread_cond_t condition;
    pthread_condattr_t attributes;
    LIBC(pthread_condattr_init)(&attributes);
    LIBC(pthread_condattr_setclock)(&attributes, CLOCK_MONOTONIC);
    LIBC(pthread_cond_init)(&condition, &attributes);
    return *flags_of_condition(&condition) == CONDITION_IS_MONOTONIC;
}

static bool knows_rwlocks(void) {
    pthread_rwlock_t lock;
    pthread_rwlockattr_t attributes;
    LIBC(pthread_rwlockattr_init)(&attributes);
    LIBC(pthread_rwlockattr_setkind_np)(&attributes, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    LIBC(pthread_rwlock_init)(&lock, &attributes);
    const struct rwlock *inside = (const struct rwlock *)&lock;
    return inside->kind == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP && !inside->queued_writers &&
           !inside->is_destroyed && !inside->writer && !inside->readers;
}

static bool knows_semaphores(void) {
    enum { COUNT = 7 };
    union {
        sem_t object;
        struct semaphore inside;
    } semaphore = {.inside = {0}};
    LIBC(sem_init)(&semaphore.object, 0, COUNT);
    return semaphore.inside.count == COUNT && !semaphore.inside.is_destroyed;
}

static bool knows_spin_locks(void) {
    pthread_spinlock_t lock = 0;
    LIBC(pthread_spin_init)(&lock, 0);
    return lock == SPIN_LOCK_FREE;
}

static void do_nothing(void) {}

static bool knows_once_flags(void) {
    pthread_once_t once = PTHREAD_ONCE_INIT;
    LIBC(pthread_once)(&once, do_nothing);
    return once == ONCE_DONE;
}

static bool knows_signal_sets(void) {
    sigset_t set;
    LIBC(sigemptyset)(&set);
    LIBC(sigaddset)(&set, SIGUSR1);
    return signals_in(&set) == UINT64_C(1) << (SIGUSR1 - 1);
}

const char *c_library_mismatch(void) {
#define UNKNOWN(type) "the C library lays out " type " in a way that heddle does not know"
    if (!knows_mutexes()) return UNKNOWN("pthread_mutex_t");
    if (!knows_conditions()) return UNKNOWN("pthread_cond_t");
    if (!knows_rwlocks()) return UNKNOWN("pthread_rwlock_t");
    if (!knows_semaphores()) return UNKNOWN("sem_t");
    if (!knows_spin_locks()) return UNKNOWN("pthread_spinlock_t");
    if (!knows_once_flags()) return UNKNOWN("pthread_once_t");
    return knows_signal_sets() ? NULL : UNKNOWN("sigset_t");
}

bool has_streams_beside_the_standard_ones(void) {
    extern FILE *_IO_list_all; // the newest first
    return _IO_list_all != stderr;
}

void claim_to_have_threads(void) { __libc_single_threaded = 0; }

bool cancels_completed_calls(void) {
    static bool is_known, does;
    if (!is_known) does = LIBC(strverscmp)(gnu_get_libc_version(), "2.41") < 0;
    is_known = true;
    return does;
}
