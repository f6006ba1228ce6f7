// A depth-first search of all the schedules that differ. It lasts across runs, which may be forked.
#ifndef HEDDLE_STRATEGY_EXHAUSTIVE_EXHAUSTIVE_H
#define HEDDLE_STRATEGY_EXHAUSTIVE_EXHAUSTIVE_H

#include "base/common.h"

enum progress {
    PROGRESS_MORE,       // there is another run to make
    PROGRESS_EXHAUSTED,  // nothing is left
    PROGRESS_INCOMPLETE, // nothing is left that can be reached, but some runs could not be followed
    PROGRESS_DIVERGED,   // the last run did not repeat the one before it
};

// Once, before any fork.
void exhaustive_prepare(void);
// In the process of the run, after run_begin and feedback_begin. It calls use_strategy.
void follow_tree(void);
// In the worker, after each run. It keeps `explored` and `bounds` of the status up to date.
enum progress exhaustive_advance(void);

#endif
