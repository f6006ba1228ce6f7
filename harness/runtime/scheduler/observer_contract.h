// What the scheduler tells whoever guides the search, as fuzz/guidance does. None of it may change the run.
#ifndef HEDDLE_SCHEDULER_OBSERVER_CONTRACT_H
#define HEDDLE_SCHEDULER_OBSERVER_CONTRACT_H

#include "scheduler/run.h"

// The thread is about to perform its operation. Called only after run_observe_closely.
void observe_step(const struct thread *thread);
// It has changed the value of an atomic or a semaphore. Likewise.
void observe_change(const void *object);
// The thread, now one of `count` sleepers on its object, or no longer one.
void observe_sleep(const struct thread *thread, uint32_t count);
void observe_wake(const struct thread *thread, enum wake_cause cause);
// The running thread is at a place that waits or notifies, where `flags` (of enum site_flag) came true.
void observe_site(enum operation operation, uintptr_t place, uint32_t flags);
// A fuzz target compares these bytes. Called only while the operands are wanted.
extern bool are_operands_wanted;
void observe_operands(struct range one, struct range other, uintptr_t code);

// This process is a fork of the run's, and what it does is of no interest.
void observe_nothing(void);
// The run is over, and this is still its process.
void observe_end(void);

#endif
