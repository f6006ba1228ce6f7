// Plain accesses.
#ifndef HEDDLE_MEMORY_ACCESSES_H
#define HEDDLE_MEMORY_ACCESSES_H

#include "base/common.h"

// Whether some accesses are steps, or races are being looked for. Only accesses_begin sets it.
extern bool accesses_are_examined;

// Call it once the run's strategy is set and it is known whether the run looks for races.
void accesses_begin(void);
// `code` is about to make an access that the sanitizer learns of by itself, or to call a function that does.
void examine_range(const void *address, size_t size, bool writes, uintptr_t code, bool is_in_format_1);
// A model is about to make an access for the program's `code`, or the C library is. It may be a step.
void note_read(const void *address, size_t size, uintptr_t code);
void note_write(const void *address, size_t size, uintptr_t code);
// An access that the compiler has given a hook.
void note_hooked_access(const void *address, size_t size, bool writes, uintptr_t code, bool is_in_format_1);
// The same, where it counts and may be a step, but is then performed as an atomic.
void count_access(const void *address, size_t size, bool writes, uintptr_t code);
// A call that is seldom worth a step. It is counted as plain accesses are, and is a step in the runs that
// follow make_steps_for(reason).
void offer_call_as_step(const void *reason, uintptr_t code);

// The running thread has freed this block.
void note_free(uintptr_t address, size_t size);

#endif
