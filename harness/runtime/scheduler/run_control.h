// How a worker begins a run, and says what is to be recorded of it.
#ifndef HEDDLE_SCHEDULER_RUN_CONTROL_H
#define HEDDLE_SCHEDULER_RUN_CONTROL_H

#include "scheduler/run.h"

// Once: adds the main thread.
void run_prepare(void);
// Begins a run, in a process that is as it was at the snapshot.
void run_begin(void);
// The run is to go on to the end of its set-up, under the default schedule.
void begin_set_up(bool with_plain_clock);
// Without this call, it is in the newest format.
void run_in_format_1(void);
// Keeps the schedule that the run takes and, if `with_trace`, its trace.
void run_record(bool with_trace);
// The run is ended for its length after so many steps, or after as many as the rules allow.
void run_cut_at(uint64_t steps);
// Has observe_step and observe_change called.
void run_observe_closely(void);
// Once the run has its strategy.
void run_start(void);
// In the child of a fork: the other threads are gone.
void run_lose_other_threads(void);
// In such a child that is not followed: it leaves the search, and goes on under the default schedule.
void run_go_on_alone(void);

#endif
