// A search of all the schedules that differ. It lasts across runs, which may be forked.
#ifndef HEDDLE_STRATEGY_EXHAUSTIVE_EXHAUSTIVE_H
#define HEDDLE_STRATEGY_EXHAUSTIVE_EXHAUSTIVE_H

#include "base/common.h"

enum progress {
    PROGRESS_MORE,       // there is another run to make
    PROGRESS_BUSY,       // there may be one later
    PROGRESS_EXHAUSTED,  // nothing is left
    PROGRESS_INCOMPLETE, // nothing is left that can be reached, but some runs could not be followed
    PROGRESS_DIVERGED,   // the last run did not repeat the one before it
};

// Once. As a share of the default search, it is not the whole search, and leaves the channel's status alone.
void exhaustive_prepare(bool is_whole_search);
// In the worker, before each run.
enum progress exhaustive_plan_run(void);
// In the process of the run, after run_begin and feedback_begin. It calls use_strategy.
void exhaustive_steer(void);
// In the worker, after each run that has passed.
void exhaustive_finish_run(void);

#endif
