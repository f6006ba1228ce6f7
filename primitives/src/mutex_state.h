// What a condition needs of the mutex.
#ifndef HEDDLE_MUTEX_STATE_H
#define HEDDLE_MUTEX_STATE_H

#include <heddle/mutex.h>

bool heddle_mutex_is_locked(heddle_mutex *mutex);

// Unlock and lock. In between, a destroy finds the mutex busy.
void heddle_mutex_lend(heddle_mutex *mutex);
void heddle_mutex_take_back(heddle_mutex *mutex);

#endif
