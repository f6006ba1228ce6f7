// Once calls, for pthread_once and call_once.
#ifndef HEDDLE_MODELS_LOCKS_ONCE_H
#define HEDDLE_MODELS_LOCKS_ONCE_H

#include <stdint.h>

void run_once(int *state, void (*routine)(void), uintptr_t code);

#endif
