// How a run ends.
#ifndef HEDDLE_SCHEDULER_ENDING_H
#define HEDDLE_SCHEDULER_ENDING_H

#include "base/command_link.h"
#include "scheduler/run.h"

// Ends the run because of what the running thread is doing. Failures are told apart by the thread's stack.
__attribute__((format(printf, 2, 3), cold)) _Noreturn void end_run(enum ending ending, const char *format,
                                                                   ...);
// The same, where the failure concerns an object and perhaps a second thread (else NO_THREAD).
__attribute__((format(printf, 4, 5), cold)) _Noreturn void
end_run_at(enum ending ending, const void *object, uint32_t other, const char *format, ...);
// The same for a thread that is waiting.
__attribute__((format(printf, 3, 4), cold)) _Noreturn void
end_run_for(const struct thread *waiter, enum ending ending, const char *format, ...);

// `detail` tells failures of one kind apart.
uint64_t failure_signature(enum ending ending, uint64_t detail);
// Whether heddle has asked to pass over it.
bool is_known_failure(uint64_t signature);

// The program has decided to fail, and however the run ends is a part of that.
void note_giving_up(void);
// The running thread is told that the kernel lacks this feature.
void note_absent_feature(const char *name);

// For endings that describe themselves: fill in the outcome, then leave.
void set_outcome(enum ending ending, uint64_t detail, const char *message);
_Noreturn void leave_run(void);

// Whether the outcome that is set is that of the run. Else it is how one child ends, which its parent may
// expect.
bool ends_whole_run(void);

// Whether note_output wants to hear of anything.
HOT bool is_output_noted(void) { return UNLIKELY(channel->lore.watches_lines || run->is_tracing) && self; }
// The program prints this on its standard output (stream 0) or standard error (1).
void note_output(unsigned stream, const char *text, size_t size, uintptr_t code);

// The outcome is set, but the thread is inside a sanitizer and cannot leave: the run ends at its next step.
void doom_run(void);
// Only under `heddle replay --debug`.
void stop_for_debugger(void);

// The process is no longer fit for another run.
void spoil_process(void);
bool is_process_spoilt(void);

#endif
