// Robust mutexes. `__owner` says how the state that one protects has fared, and `__list` links those that a
// thread holds.
#include "models/locks/mutex.h"
#include "models/processes/memory_maps.h"
#include "models/threads/posix_thread.h"

enum { CONSISTENT, OWNER_DIED, INCONSISTENT, NOT_RECOVERABLE };

static pthread_mutex_t **next_of(pthread_mutex_t *mutex) {
    return (pthread_mutex_t **)&mutex->__data.__list.__next;
}

static void let_go(pthread_mutex_t *mutex) {
    mutex->__data.__lock = 0;
    mutex->__data.__count = 0;
    release(mutex);
    trace_lock(EVENT_RELEASE, mutex, false);
    open_gate(mutex);
}

int robust_taken(pthread_mutex_t *mutex) {
    if (mutex->__data.__owner == NOT_RECOVERABLE) {
        let_go(mutex);
        return ENOTRECOVERABLE;
    }
    *next_of(mutex) = posix_self()->robust_mutexes;
    posix_self()->robust_mutexes = mutex;
    if (mutex->__data.__owner != OWNER_DIED) return 0;
    mutex->__data.__owner = INCONSISTENT;
    return EOWNERDEAD;
}

void robust_given_up(pthread_mutex_t *mutex) {
    pthread_mutex_t **link = &posix_self()->robust_mutexes;
    while (*link && *link != mutex) link = next_of(*link);
    if (*link) *link = *next_of(mutex);
    if (mutex->__data.__owner == INCONSISTENT) mutex->__data.__owner = NOT_RECOVERABLE;
}

void abandon_robust_mutexes(void) {
    for (pthread_mutex_t *mutex = posix_self()->robust_mutexes; mutex; mutex = *next_of(mutex)) {
        mutex->__data.__owner = OWNER_DIED;
        let_go(mutex);
    }
}

INTERCEPT(int, pthread_mutex_consistent, pthread_mutex_t *mutex) {
    PASS_THROUGH_ON(pthread_mutex_consistent, mutex);
    if (!is_robust(mutex) || mutex->__data.__owner != INCONSISTENT) return EINVAL;
    mutex->__data.__owner = CONSISTENT;
    return 0;
}
INTERCEPT_AS(pthread_mutex_consistent, pthread_mutex_consistent_np);
