// Condition variables, for the models that are built on them. These return 0 or an error number.
#ifndef HEDDLE_MODELS_LOCKS_CONDITION_H
#define HEDDLE_MODELS_LOCKS_CONDITION_H

#include "models/locks/mutex.h"

int condition_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, struct timeout timeout, uintptr_t code);
int condition_signal(pthread_cond_t *condition, uintptr_t code);
int condition_broadcast(pthread_cond_t *condition, uintptr_t code);
int condition_destroy(pthread_cond_t *condition, uintptr_t code);

#endif
