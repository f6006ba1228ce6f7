// The two ways in which another thread ends a blocking call: cancellation, and a signal's handler.
#ifndef HEDDLE_MODELS_THREADS_CANCEL_H
#define HEDDLE_MODELS_THREADS_CANCEL_H

#include "models/threads/posix_thread.h"
#include "scheduler/scheduler.h"

#include <errno.h>

HOT bool must_cancel(void) { return UNLIKELY(posix_self()->is_cancelled) && !posix_self()->refuses_cancel; }

HOT void cancellation_point(uintptr_t place) {
    if (must_cancel()) thread_exit(PTHREAD_CANCELED, place);
}

// A cancellation point that schedules of format 1 did not have.
HOT void new_cancellation_point(uintptr_t place) {
    if (!run->is_in_format_1) cancellation_point(place);
}
// For a cancel that came while the thread was inside the call, at a moment when it may or may not act.
HOT bool is_overtaken_by_cancel(void) { return must_cancel() && vary(OP_CANCEL_TIMING, 2); }
// Before a cancellation point that is no step otherwise. It is one in a program that cancels threads.
void await_cancel(uintptr_t code);
// After a system call that is a cancellation point has had its effect.
void cancel_after_call(uintptr_t code);
// WITHOUT_CANCEL keeps a cancel from acting until the end of its block. It is for a call that is no
// cancellation point, but whose model is made of calls that are.
bool hold_off_cancel(void);
void allow_cancel(const bool *was_held_off);
#define WITHOUT_CANCEL __attribute__((cleanup(allow_cancel), unused)) bool was_held_off = hold_off_cancel()

// Until this is called in a run, no thread has a handler to run or an asynchronous cancel to act on.
void expect_interruptions(void);
bool may_be_interrupted(void);
// Has the thread run its handlers, or act on an asynchronous cancel, as soon as it runs again.
void call_for_attention(const struct thread *thread);
// A thread leaves a condition or a barrier to run its handlers. This tells it of a notify meanwhile.
void notify_those_in_handlers(const void *object);
// Afterwards: whether there was none, so that the thread has to sleep again.
bool returns_to_wait(void);
// The running thread runs its handlers now, or acts on an asynchronous cancel.
void attend(void);

// Before a call that goes to sleep with no step: a handler that runs here does not cut it short.
void step_before_blocking(const void *object, uintptr_t place);
// Whether a call fails with EINTR after this `interruption`. Only one with no deadline is restarted.
HOT bool is_cut_short(int interruption, int64_t deadline) {
    return interruption == EINTR || (interruption == ERESTART && deadline != NO_DEADLINE);
}

// A sleep that is a cancellation point. Returns ETIMEDOUT; ERESTART or EINTR after a handler with or without
// SA_RESTART; or else 0.
int sleep_interruptibly(const struct wait *wait);

#endif
