// Once the main thread has joined all the others, the rest of a run depends only on the state that they have
// left. A test framework may spend most of a run there. So a run stops at that point if an earlier one came
// to the same state, and went on from it to pass with no choice and no use of the world.
#ifndef HEDDLE_KNOWN_ENDINGS_H
#define HEDDLE_KNOWN_ENDINGS_H

#include "base/common.h"

// For a run of a search that nobody needs to see the end of.
void allow_known_ending(void);
// Whether some of the state lies in the kernel, or wherever else no hash of memory reaches.
bool depends_on_the_outside(void);
// The running thread has joined another.
void end_run_if_known(void);
// The run has passed.
void learn_ending(void);

#endif
