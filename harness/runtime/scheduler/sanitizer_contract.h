// What the scheduler needs of a sanitizer. Each sanitizer implements it.
#ifndef HEDDLE_SCHEDULER_SANITIZER_CONTRACT_H
#define HEDDLE_SCHEDULER_SANITIZER_CONTRACT_H

#include "scheduler/run.h"

// The ordering of order.h, on behalf of the running thread.
void sanitizer_acquire(const void *token);
void sanitizer_release(const void *token);
// A hash of the frames that the sanitizer keeps off the thread's stack, and that this part of the stack leads
// to.
uint64_t sanitizer_digest_frames(const struct thread *thread, struct range stack);

#endif
