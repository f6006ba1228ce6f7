// What the runtime tells the sanitizer. There is one implementation for each value of --sanitize.
#ifndef HEDDLE_SANITIZER_SANITIZER_H
#define HEDDLE_SANITIZER_SANITIZER_H

#include "base/host/sanitizer_symbols.h"
#include "scheduler/sanitizer_contract.h"

struct thread;

// Whether races are findings. Where they are not, racing accesses become steps.
extern bool races_are_reported;

// `code` is using a mutex or the like, which must not have been freed.
void sanitizer_use(const void *object, uintptr_t code);

// Races on this memory are harmless, for the life of the process.
void sanitizer_excuse(const void *object, size_t size);

// Fences, and the relaxed atomics that they order. ThreadSanitizer by itself ignores them.
void sanitizer_fence(bool acquires, bool releases);
void sanitizer_relaxed_load(const void *object);
void sanitizer_relaxed_store(const void *object);

void sanitizer_add_fiber(const struct thread *thread);
void sanitizer_add_real_thread(const struct thread *thread);
// Before and after a switch of fibers. `to` is NULL at the end of the run.
void sanitizer_switch(const struct thread *to, struct range stack);
void sanitizer_switched(void);
// The frames in this part of a stack will never return; or the running thread's will not.
void sanitizer_forget_stack(struct range stack);
void sanitizer_leave_frames(void);
// Orders all of the run that has ended before all of the next.
void sanitizer_end_run(void);

#endif
