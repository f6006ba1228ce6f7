// Tells a fault from a program's own answer to a delay.
#ifndef HEDDLE_CAMPAIGN_TIMING_H
#define HEDDLE_CAMPAIGN_TIMING_H

#include "supervisor/runner.h"

enum timing_kind {
    TIMING_IS_INCIDENTAL, // an ordinary finding, though it may lie on the path that handles a timeout
    TIMING_IS_ASSUMED,    // the program's check depends on a wait of less than a second
    TIMING_IS_GUARDED,    // no finding: the wait is a longer one, after which the program gives up or goes on
                          // testing
    TIMING_IS_UNCLEAR,    // a long wait had to be cut short, and the failure may only be the answer to that
};

#define GUARD_IS_NO_FINDING "because its threads stand still for a second or more, which is no finding"

struct timing_verdict {
    enum timing_kind kind;
    uint32_t culprit;   // among the run's delays
    uint64_t signature; // of the failures after that delay to which the verdict applies, such as ANY_FAILURE
};

// `runner` holds the failing run. A run that has not been shrunk may have delays that it does not need, and
// is only looked at for a guard.
struct timing_verdict judge_timing(const struct runner *runner, bool is_shrunk);
// Whether a periodic timer's signal has cut short a call of the thread that fails in this traced run.
bool follows_interrupting_tick(const struct channel *failure);

#endif
