// Loops that wait for another thread, in code that has no hooks.
#ifndef HEDDLE_MEMORY_UNSEEN_SPINS_H
#define HEDDLE_MEMORY_UNSEEN_SPINS_H

#include "base/common.h"

// From now on, a thread that spins in prebuilt code or in assembly is made to yield.
void watch_for_unseen_spins(void);
void unseen_spins_begin(void);

#endif
