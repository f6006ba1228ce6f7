// Ends a run that makes no steps, or that takes more memory than the runtime can see.
#ifndef HEDDLE_SUPERVISOR_WATCHDOG_H
#define HEDDLE_SUPERVISOR_WATCHDOG_H

#include "protocol/channel.h"

#include <sys/types.h>

struct watchdog {
    double patience;     // seconds of computing without a scheduling point
    uint64_t max_memory; // as in the rules
    uint64_t pulse;
    double last_pulse, last_awake, last_look, alarmed;
    bool is_cut_short;
    enum ending verdict; // END_NONE until it raises the alarm
    char cause[MESSAGE_SIZE];
};

void watchdog_start(struct watchdog *watchdog, double patience, uint64_t max_memory);
// The search has no time left to wait for the stated limit.
void watchdog_cut_short(struct watchdog *watchdog);
// Call it every tick. `worker` is the process that heddle started, and `output_size` what it has written.
// Returns false when the worker has not heeded the alarm and must be killed.
bool watchdog_look(struct watchdog *watchdog, const struct status *status, pid_t worker,
                   uint64_t output_size);

#endif
