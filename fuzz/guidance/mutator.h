// The custom mutator of both fuzzers. Changing raw decisions does worse than no feedback at all, so it keeps
// the prefix, or a part of it, and draws a new strategy and seed for the rest.
#ifndef HEDDLE_GUIDANCE_MUTATOR_H
#define HEDDLE_GUIDANCE_MUTATOR_H

#include "guidance/advice.h"

// Changes the input in place and returns its new size. `proposal` may be NULL if there are no cuts.
size_t mutate_input(struct advice *advice, const struct input_bytes *proposal, uint8_t *bytes, size_t size,
                    size_t capacity, uint64_t seed);

// Changes the data of a fuzz target in place, and returns its new size.
typedef size_t data_mutator(uint8_t *data, size_t size, size_t capacity);

enum { USUAL_DATA = 4096, MAX_TARGET_INPUT = MAX_DATA + MAX_INPUT + sizeof(struct trailer) };

// The same for a fuzz target's input, whose data may be changed too. `mutate_data` is NULL where the fuzzer
// changes bytes in stages of its own.
size_t mutate_with_data(struct channel *shared, uint8_t *bytes, size_t size, size_t capacity, uint64_t seed,
                        data_mutator *mutate_data);

#endif
