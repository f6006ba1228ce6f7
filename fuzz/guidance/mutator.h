// The custom mutator of both fuzzers. Changing raw decisions does worse than no feedback at all, so it keeps
// the prefix, or a part of it, and draws a new strategy and seed for the rest.
#ifndef HEDDLE_GUIDANCE_MUTATOR_H
#define HEDDLE_GUIDANCE_MUTATOR_H

#include "guidance/advice.h"

// Changes the input in place and returns its new size. `proposal` may be NULL if there are no cuts.
size_t mutate_input(struct advice *advice, const struct input_bytes *proposal, uint8_t *bytes, size_t size,
                    size_t capacity, uint64_t seed);

#endif
