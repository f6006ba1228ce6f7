// A search can settle into a corner: the ways to states that its corpus keeps may all be dead ends. So once
// no new code turns up, it takes turns with searches that start from nothing. Each of those keeps its inputs
// here and forgets them at its end. Their lengths follow Luby et al. (1993), which suits any program.
#include "guidance/restarts.h"

#include "base/system.h"
#include "strategy/input.h"

enum { SHORTEST = 1 << 14, POOL_INPUTS = 1 << 13, POOL_BYTES = 4 << 20 };

static struct {
    uint32_t count, ends[POOL_INPUTS + 1];
    uint8_t bytes[POOL_BYTES];
} * pool;

static bool is_on;
static uint64_t runs_left = SHORTEST, length;

// 1, 1, 2, 1, 1, 2, 4, ...
static uint64_t next_of_luby(void) {
    static uint64_t round = 1, value = 1;
    uint64_t result = value;
    bool is_last = (round & -round) == value;
    round += is_last;
    value = is_last ? 1 : 2 * value;
    return result;
}

bool is_restarted(void) { return is_on; }

bool count_run_for_restarts(bool has_new_code) {
    if (has_new_code && !is_on) runs_left = GREATER(runs_left, (uint64_t)SHORTEST / 2);
    if (--runs_left) return false;
    is_on = !is_on;
    if (is_on) length = SHORTEST * next_of_luby();
    runs_left = is_on ? length : length / 2;
    if (!pool) pool = reserve_memory(sizeof *pool, true);
    pool->count = 0;
    return is_on;
}

void keep_restarted_input(const struct input_bytes *input) {
    uint32_t begin = pool->ends[pool->count];
    if (pool->count == POOL_INPUTS || begin + input->size > POOL_BYTES) return;
    memcpy(pool->bytes + begin, input->bytes, input->size);
    pool->ends[++pool->count] = begin + input->size;
}

size_t draw_restarted_input(uint8_t *bytes, size_t capacity, uint64_t seed) {
    if (!pool->count) return 0;
    // Newer inputs have been tried less.
    uint32_t one = random_below(&seed, pool->count), other = random_below(&seed, pool->count),
             index = GREATER(one, other);
    size_t size = LESSER((size_t)(pool->ends[index + 1] - pool->ends[index]), capacity);
    memcpy(bytes, pool->bytes + pool->ends[index], size);
    return size;
}
