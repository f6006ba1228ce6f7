// The two ways in which another thread ends a blocking call: cancellation, and a signal's handler.
#ifndef HEDDLE_MODELS_THREADS_CANCEL_H
#define HEDDLE_MODELS_THREADS_CANCEL_H

#include "models/threads/posix_thread.h"

#include <errno.h>

HOT bool must_cancel(void) { return UNLIKELY(posix_self()->is_cancelled) && !posix_self()->refuses_cancel; }

HOT void cancellation_point(uintptr_t place) {
    if (must_cancel()) thread_exit(PTHREAD_CANCELED, place);
}

// Until this is called in a run, no thread has a handler to run or an asynchronous cancel to act on.
void expect_interruptions(void);
bool may_be_interrupted(void);
// Has the thread run its handlers, or act on an asynchronous cancel, as soon as it runs again.
void call_for_attention(const struct thread *thread);
// Does so now, on the running thread.
void attend(void);

// Whether a call fails with EINTR after this `interruption`. Only one with no deadline is restarted.
HOT bool is_cut_short(int interruption, int64_t deadline) {
    return interruption == EINTR || (interruption == ERESTART && deadline != NO_DEADLINE);
}

// A sleep that is a cancellation point. Returns ETIMEDOUT; ERESTART or EINTR after a handler with or without
// SA_RESTART; or else 0.
int sleep_interruptibly(const struct wait *wait);

#endif
