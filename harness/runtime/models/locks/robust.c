// Robust mutexes, which tell the next holder when the last one has died.
#include "models/locks/mutex.h"
#include "models/processes/memory_maps.h"
#include "models/threads/posix_thread.h"

enum { CONSISTENT, OWNER_DIED, INCONSISTENT, NOT_RECOVERABLE };

static pthread_mutex_t **next_of(pthread_mutex_t *mutex) { return &inside_mutex(mutex)->next_robust; }

static void let_go(pthread_mutex_t *mutex) {
    inside_mutex(mutex)->holder = 0;
    inside_mutex(mutex)->depth = 0;
    release(mutex);
    note_hold(EVENT_RELEASE, mutex, false);
    open_gate(mutex);
}

int robust_taken(pthread_mutex_t *mutex) {
    if (inside_mutex(mutex)->health == NOT_RECOVERABLE) {
        let_go(mutex);
        return returning(ENOTRECOVERABLE);
    }
    *next_of(mutex) = posix_self()->robust_mutexes;
    posix_self()->robust_mutexes = mutex;
    if (inside_mutex(mutex)->health != OWNER_DIED) return 0;
    inside_mutex(mutex)->health = INCONSISTENT;
    return returning(EOWNERDEAD);
}

void robust_given_up(pthread_mutex_t *mutex) {
    pthread_mutex_t **link = &posix_self()->robust_mutexes;
    while (*link && *link != mutex) link = next_of(*link);
    if (*link) *link = *next_of(mutex);
    if (inside_mutex(mutex)->health == INCONSISTENT) inside_mutex(mutex)->health = NOT_RECOVERABLE;
}

void abandon_robust_mutexes(void) {
    for (pthread_mutex_t *mutex = posix_self()->robust_mutexes; mutex; mutex = *next_of(mutex)) {
        inside_mutex(mutex)->health = OWNER_DIED;
        let_go(mutex);
    }
}

INTERCEPT(int, pthread_mutex_consistent, pthread_mutex_t *mutex) {
    PASS_THROUGH_ON(pthread_mutex_consistent, mutex);
    if (!is_robust(mutex) || inside_mutex(mutex)->health != INCONSISTENT) return EINVAL;
    inside_mutex(mutex)->health = CONSISTENT;
    return 0;
}
INTERCEPT_AS(pthread_mutex_consistent, pthread_mutex_consistent_np);
