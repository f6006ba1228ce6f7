// Mutexes, for the models that are built on them. These return 0 or an error number.
#ifndef HEDDLE_MODELS_LOCKS_MUTEX_H
#define HEDDLE_MODELS_LOCKS_MUTEX_H

#include "base/host/glibc.h"
#include "models/time/clock.h"

#include <pthread.h>

int mutex_lock(pthread_mutex_t *mutex, struct timeout timeout, uintptr_t code);
int mutex_try(pthread_mutex_t *mutex, uintptr_t code);
int mutex_unlock(pthread_mutex_t *mutex, uintptr_t code);
int mutex_destroy(pthread_mutex_t *mutex, uintptr_t code);

// robust.c
HOT bool is_robust(const pthread_mutex_t *mutex) { return inside_mutex(mutex)->kind & MUTEX_IS_ROBUST; }
// The running thread has taken the mutex. Returns what the lock call does: 0, EOWNERDEAD or ENOTRECOVERABLE.
int robust_taken(pthread_mutex_t *mutex);
void robust_given_up(pthread_mutex_t *mutex);
// The running thread is ending.
void abandon_robust_mutexes(void);

// The two ends of a condition wait, which are no steps of their own.
int mutex_leave_for_wait(pthread_mutex_t *mutex, uintptr_t code);
int mutex_return_from_wait(pthread_mutex_t *mutex, uintptr_t code);

#endif
