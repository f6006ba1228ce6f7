// Looks at the running thread's stack.
#ifndef HEDDLE_SCHEDULER_STACK_H
#define HEDDLE_SCHEDULER_STACK_H

#include "base/host/x86_64.h"

// Stores return addresses, innermost first, and returns their count. heddle's and the sanitizer's are left
// out.
size_t walk_stack(uintptr_t *frames, size_t capacity);
bool is_inside_loader(void);
// A hash of the innermost few frames.
uint64_t stack_signature(void);
// Where the running thread has left the program, and what it had in its registers there.
struct resting_place {
    uintptr_t code;
    uint64_t path;    // a hash of that and the calls from there
    uintptr_t bottom; // of the frames; 0 if there are none
    uint64_t registers[CALLEE_SAVED_COUNT];
};
// With `is_innermost` the runtime's frames count as the program's, and the place is in the caller's caller.
struct resting_place find_resting_place(bool is_innermost);
// A hash of all that the program keeps on the stack and in registers across the call into heddle.
uint64_t stack_digest(struct range stack);

#endif
