// Looks at the running thread's stack.
#ifndef HEDDLE_SCHEDULER_STACK_H
#define HEDDLE_SCHEDULER_STACK_H

#include "base/common.h"

// Stores return addresses, innermost first, and returns their count. heddle's and the sanitizer's are left
// out.
size_t walk_stack(uintptr_t *frames, size_t capacity);
bool is_inside_loader(void);
// A hash of the innermost few frames.
uint64_t stack_signature(void);
// A hash of all that the program keeps on the stack and in registers across the call into heddle.
uint64_t stack_digest(struct range stack);

#endif
