// The futex system call, for syscall().
#ifndef HEDDLE_MODELS_LOCKS_FUTEX_H
#define HEDDLE_MODELS_LOCKS_FUTEX_H

#include <stdint.h>

// As the system call: returns minus the error number on failure.
long futex_call(const long arguments[6], uintptr_t place);

#endif
