// What the scheduler needs of a carrier, which runs the program's threads. carrier/ implements it.
#ifndef HEDDLE_SCHEDULER_CARRIER_CONTRACT_H
#define HEDDLE_SCHEDULER_CARRIER_CONTRACT_H

#include "scheduler/run.h"

void carrier_switch(const struct thread *from, const struct thread *to);
_Noreturn void carrier_finish(const struct thread *from, const struct thread *to);
_Noreturn void carrier_leave(void);

// Returns once in each run from now on. It may be at the choice of where the clock starts.
void carrier_take_snapshot(bool is_at_clock);
// A fork that neither the program nor the sanitizer notices. Returns as fork does.
int carrier_fork(void);
struct range carrier_stack(const struct thread *thread);
// The part in use, if the thread is not running.
struct range carrier_used_stack(const struct thread *thread);
// A hash of the program's globals and heap, and about how many bytes that reads.
uint64_t carrier_memory_digest(void);
size_t carrier_memory_size(void);

// Whether a run is so slow that heddle should hear of every step.
bool carrier_is_slow(void);

#endif
