// What the scheduler needs of a sanitizer. Each sanitizer implements it.
#ifndef HEDDLE_SCHEDULER_SANITIZER_CONTRACT_H
#define HEDDLE_SCHEDULER_SANITIZER_CONTRACT_H

// The ordering of order.h, on behalf of the running thread.
void sanitizer_acquire(const void *token);
void sanitizer_release(const void *token);

#endif
