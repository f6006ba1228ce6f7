// Partial order sampling, for the heuristics that build on it.
#ifndef HEDDLE_STRATEGY_POS_H
#define HEDDLE_STRATEGY_POS_H

#include "strategy/strategies.h"

// Picks among `candidates`, a part of `runnable` that is not empty.
const struct thread *pos_pick_among(struct turn turn, const uint64_t *candidates);

#endif
