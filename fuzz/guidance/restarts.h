// Searches that start from nothing, in turns with the fuzzer's own.
#ifndef HEDDLE_GUIDANCE_RESTARTS_H
#define HEDDLE_GUIDANCE_RESTARTS_H

#include "base/common.h"
#include "protocol/channel.h"

// After each run. Returns whether such a search begins.
bool count_run_for_restarts(bool has_new_code);
// Whether one is under way. Its corpus is then in the next two.
bool is_restarted(void);
void keep_restarted_input(const struct input_bytes *input);
size_t draw_restarted_input(uint8_t *bytes, size_t capacity, uint64_t seed);

#endif
