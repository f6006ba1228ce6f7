/* A condition variable. A wait releases the lock and joins the queue in one step, and holds the lock again on
   every return. It returns 0 only when notified: a spurious futex return goes back to sleep. Another thread
   may still take the lock first, so test your condition in a loop. A notify with no waiter is not remembered.
   Taking the lock again has no limit, so a wait may return long after its deadline or stop.
   Ordering: a notify happens before the return of each wait that it ends. */
#ifndef HEDDLE_CONDITION_H
#define HEDDLE_CONDITION_H

#include <heddle/mutex.h>

HEDDLE_BEGIN_DECLARATIONS

typedef struct heddle_condition {
    struct heddle_monitor monitor;
    struct heddle_list waiters;
    void *reserved;
} heddle_condition;

/* Any other lock. With both functions NULL it is no lock at all. */
typedef struct heddle_lockable {
    void (*lock)(void *object);
    void (*unlock)(void *object);
    void *object;
} heddle_lockable;

typedef bool (*heddle_predicate)(void *context);

#define HEDDLE_CONDITION_INIT HEDDLE_ZERO_INIT

int heddle_condition_init(heddle_condition *condition);
int heddle_condition_destroy(heddle_condition *condition);

/* `mutex` may be NULL, to wait with no lock. EPERM if it is not locked. */
int heddle_condition_wait(heddle_condition *condition, heddle_mutex *mutex);
int heddle_condition_wait_until(heddle_condition *condition, heddle_mutex *mutex, heddle_deadline deadline,
                                heddle_stop_token stop);
int heddle_condition_wait_for(heddle_condition *condition, heddle_mutex *mutex, int64_t nanoseconds,
                              heddle_stop_token stop);

int heddle_condition_wait_any(heddle_condition *condition, heddle_lockable lock);
int heddle_condition_wait_any_until(heddle_condition *condition, heddle_lockable lock,
                                    heddle_deadline deadline, heddle_stop_token stop);
int heddle_condition_wait_any_for(heddle_condition *condition, heddle_lockable lock, int64_t nanoseconds,
                                  heddle_stop_token stop);

/* The predicate forms test first, loop, and return the predicate's last value, also after a timeout or stop.
   `status`, unless NULL, receives 0 with true and the reason with false. With no lock, the predicate is
   tested again after joining the queue, so a change that is followed by a notify is never missed.
   A _for form with a time of 0 keeps the lock and only tests: it is the condition's try form. If the
   condition is destroyed after a notify, and the woken thread finds its predicate still false, only its
   deadline or a stop can end its wait. */
bool heddle_condition_wait_predicate(heddle_condition *condition, heddle_mutex *mutex,
                                     heddle_predicate predicate, void *context);
bool heddle_condition_wait_predicate_until(heddle_condition *condition, heddle_mutex *mutex,
                                           heddle_predicate predicate, void *context,
                                           heddle_deadline deadline, heddle_stop_token stop, int *status);
bool heddle_condition_wait_predicate_for(heddle_condition *condition, heddle_mutex *mutex,
                                         heddle_predicate predicate, void *context, int64_t nanoseconds,
                                         heddle_stop_token stop, int *status);

bool heddle_condition_wait_any_predicate(heddle_condition *condition, heddle_lockable lock,
                                         heddle_predicate predicate, void *context);
bool heddle_condition_wait_any_predicate_until(heddle_condition *condition, heddle_lockable lock,
                                               heddle_predicate predicate, void *context,
                                               heddle_deadline deadline, heddle_stop_token stop, int *status);
bool heddle_condition_wait_any_predicate_for(heddle_condition *condition, heddle_lockable lock,
                                             heddle_predicate predicate, void *context, int64_t nanoseconds,
                                             heddle_stop_token stop, int *status);

/* Wake the longest waiter, and any one waiter. Both say whether anybody was there. */
bool heddle_condition_notify_first(heddle_condition *condition);
bool heddle_condition_notify_one(heddle_condition *condition);

/* Wakes those waiting at this moment, and says how many they were. */
unsigned heddle_condition_notify_all(heddle_condition *condition);

/* Keeps `mutex`, which the caller holds, until this thread has returned or called pthread_exit and its
   thread-local destructors have run. Then unlocks it and notifies all. The destructors are those of C++
   thread_local objects and of pthread keys, including values that the first round of key destructors sets.
   Do not call it from a key's destructor. On ENOMEM the caller still has to unlock. */
int heddle_condition_notify_all_at_thread_exit(heddle_condition *condition, heddle_mutex *mutex)
    HEDDLE_RELEASES(mutex);

HEDDLE_END_DECLARATIONS

#endif
