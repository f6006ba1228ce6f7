// Notifying at thread exit, from the destructor of a pthread key. Those run after the destructors of C++
// thread_local objects, in rounds, and in no fixed order within a round.
#include "monitor.h"
#include "mutex_state.h"

#include <heddle/condition.h>
#include <heddle/once.h>
#include <limits.h>
#include <pthread.h>
#include <stdlib.h>

// The sanitizers forget a thread in the last round, so this is the latest that is safe.
enum { NOTIFYING_ROUND = PTHREAD_DESTRUCTOR_ITERATIONS - 1 };

struct notice {
    struct notice *next;
    heddle_condition *condition;
    heddle_mutex *mutex;
    int rounds; // counted in the newest notice of a thread
};

static heddle_once key_is_made = HEDDLE_ONCE_INIT;
static pthread_key_t key;

// The waiters are taken before the unlock, because the next owner of the mutex may free the condition.
static void unlock_and_notify(heddle_condition *condition, heddle_mutex *mutex) {
    heddle_monitor_begin_call(&condition->monitor, &condition->waiters);
    heddle_monitor_serve_all(&condition->monitor, &condition->waiters);
    struct heddle_waiter *served = heddle_monitor_unlock(&condition->monitor);
    heddle_mutex_unlock(mutex);
    heddle_wake_served(served);
}

static void deliver_notices(void *newest) {
    struct notice *notice = newest;
    if (++notice->rounds < NOTIFYING_ROUND && pthread_setspecific(key, notice) == 0) return;
    while (notice) {
        struct notice *next = notice->next;
        unlock_and_notify(notice->condition, notice->mutex);
        free(notice);
        notice = next;
    }
}

static int make_key(void *place) { return pthread_key_create(place, deliver_notices); }

static int add_notice(heddle_condition *condition, heddle_mutex *mutex) {
    struct notice *notice =
        heddle_once_call(&key_is_made, make_key, &key) == 0 ? malloc(sizeof *notice) : NULL;
    if (!notice) return ENOMEM;
    *notice = (struct notice){pthread_getspecific(key), condition, mutex, 0};
    int error = pthread_setspecific(key, notice);
    if (error != 0) free(notice);
    return error;
}

int heddle_condition_notify_all_at_thread_exit(heddle_condition *condition, heddle_mutex *mutex) {
    if (!mutex) return EINVAL;
    if (!heddle_mutex_is_locked(mutex)) return EPERM;
    int saved = errno;
    int status = add_notice(condition, mutex);
    errno = saved;
    return status;
}
