// Where the null pointer that a traced run crashes on came from.
#ifndef HEDDLE_SANITIZER_NULL_ORIGINS_H
#define HEDDLE_SANITIZER_NULL_ORIGINS_H

#include <stdbool.h>
#include <stdint.h>

// The running thread is about to read or write what may be a pointer.
void trace_word(const void *address, bool writes, uintptr_t code);
// It has crashed near address 0.
void trace_null_origin(void);

#endif
