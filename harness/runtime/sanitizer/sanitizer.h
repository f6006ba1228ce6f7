// What the runtime tells the sanitizer. There is one implementation for each value of --sanitize.
#ifndef HEDDLE_SANITIZER_SANITIZER_H
#define HEDDLE_SANITIZER_SANITIZER_H

#include "base/host/sanitizer_symbols.h"
#include "base/run_state.h"
#include "sanitizer/races.h"
#include "scheduler/sanitizer_contract.h"

// Whether races are findings. Where they are not, racing accesses become steps.
#define races_are_reported (sanitizer_kind == SANITIZER_THREAD)
// False if the program or its environment has told ThreadSanitizer to pass over some.
bool sanitizer_reports_all_races(void);
// Once, at the start: notes the options that switch reports off as blind spots.
void survey_sanitizer_options(void);

// Tells ThreadSanitizer of an access that has no hook of its own.
void sanitizer_access(const void *address, size_t size, bool writes, uintptr_t code);

// `code` is using a mutex or the like, which must not have been freed.
void sanitizer_use(const void *object, uintptr_t code);

// Fences, and the relaxed atomics that they order. ThreadSanitizer by itself ignores them.
void sanitizer_fence(bool acquires, bool releases);
void sanitizer_relaxed_load(const void *object);
void sanitizer_relaxed_store(const void *object);

// The heap. `room` is all that belongs to the block, and `code` is 0 where the call counts as no access.
void sanitizer_start(void); // before any of these
void sanitizer_allocated(struct range room, struct range block, uintptr_t code);
void sanitizer_freed(struct range block, uintptr_t code);
// Whether this option of the sanitizer's has been given the value that switches its reports off.
bool is_option_harmful(const char *name);

void sanitizer_add_fiber(const struct thread *thread);
void sanitizer_add_real_thread(const struct thread *thread);
// Before and after a switch of fibers. `from` is NULL at the start of the run, and `to` at its end.
void sanitizer_switch(const struct thread *from, const struct thread *to, struct range stack,
                      char *thread_pointer);
void sanitizer_switched(void);
// In place of sanitizer_switched, in a fiber that starts on this stack.
void sanitizer_start_fiber(struct range stack);
// A real thread is about to let another run.
void sanitizer_park(void);
// The frames in this part of a stack will never return; or the running thread's will not.
void sanitizer_forget_stack(struct range stack);
void sanitizer_leave_frames(void);
// Has `keep` told of what the sanitizer holds for the main thread's frames.
void sanitizer_take_snapshot(range_visitor *keep);
// Where AddressSanitizer says which of these bytes may be used; else empty.
struct range sanitizer_shadow_of(struct range range);
// Orders all of the run that has ended before all of the next.
void sanitizer_end_run(void);

#endif
