// The processor's cycle counter follows the virtual clock. The kernel makes each reading a fault, for a
// program that may have the instruction.
#ifndef HEDDLE_CYCLE_COUNTER_H
#define HEDDLE_CYCLE_COUNTER_H

#include "base/common.h"

#include <signal.h>

// At the start, and when modules have been loaded.
void watch_cycle_counter(void);
// Another process would inherit the faults. This returns whether they were on.
bool trap_cycle_counter(bool traps);
// Returns whether the fault was such a reading, which is then done.
bool answer_cycle_counter(const siginfo_t *information, ucontext_t *context);

#endif
