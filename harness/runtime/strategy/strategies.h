// The strategies that answer the scheduler, and the heuristics that an input can name.
#ifndef HEDDLE_STRATEGY_STRATEGIES_H
#define HEDDLE_STRATEGY_STRATEGIES_H

#include "scheduler/strategy_contract.h"
#include "strategy/input.h"

// Each of these is called after run_begin, and calls use_strategy.

// guided.c: follows the input's prefix, and then its heuristic. The input must outlive the run.
void follow_input(const struct input *input);
// The same with `recording`, which must outlive the run, for a prefix and the default schedule after it.
void follow_recording(const struct input *input, const struct recorded_choice *recording, size_t count);
// Hands a run that is under way to a heuristic.
void wander_off(uint64_t seed);

// follow_schedule.c: follows `channel->given`.
void follow_schedule(uint64_t wander_from, uint64_t wander_seed);

// stall.c: after follow_schedule, varies it as `channel->experiment` says.
void follow_experiment(void);

// A heuristic picks threads. Surprises, and options other than waiters, are drawn for it.
struct heuristic {
    // It may begin in the middle of a run.
    void (*begin)(void);
    // Returns a member of `runnable`. It may call consult_again_at.
    const struct thread *(*pick)(struct turn turn);
    // May be NULL, for any waiter.
    uint32_t (*pick_waiter)(uint32_t count, const struct thread *const *waiters);
};

extern const struct heuristic random_walk, pct, pos, wrong_waiter, surw, reads_from;

// What a heuristic has to work with.
extern struct guide {
    uint64_t random;
    uint32_t choices_left; // an estimate, and at least 1
    const uint8_t *plan;
    size_t plan_size;
    uint64_t effort; // threads looked at in this run: the cost of a heuristic, told without a clock
} guide;

HOT uint32_t draw(uint32_t count) { return random_below(&guide.random, count); }

// The position of the set bit that has `skipped` others below it. The first few rounds do not branch, since
// nothing could predict a random count.
HOT uint32_t nth_bit(uint64_t bits, uint32_t skipped) {
    enum { UNBRANCHED = 4 };
#pragma GCC unroll 4
    for (uint32_t round = 0; round < UNBRANCHED; round++) bits &= bits - (round < skipped);
    for (uint32_t round = UNBRANCHED; round < skipped; round++) bits &= bits - 1;
    return (uint32_t)__builtin_ctzll(bits);
}

// Any member of the set, all alike, or NULL.
HOT const struct thread *draw_from(const uint64_t *set) {
    if (!UNLIKELY(standing->set_words > 1))
        return set[0] ? &threads[nth_bit(set[0], draw((uint32_t)__builtin_popcountll(set[0])))] : NULL;
    uint32_t count = 0, word = 0;
    for (uint32_t index = 0; index < standing->set_words; index++)
        count += (uint32_t)__builtin_popcountll(set[index]);
    if (!count) return NULL;
    uint32_t skipped = draw(count);
    for (; skipped >= (uint32_t)__builtin_popcountll(set[word]); word++)
        skipped -= (uint32_t)__builtin_popcountll(set[word]);
    return &threads[64 * word + nth_bit(set[word], skipped)];
}

// The member with the highest priority, by slot, of a set that is not empty.
HOT const struct thread *highest_among(const uint64_t *set, const uint32_t *priorities) {
    uint64_t best = 0;
    for (uint32_t word = 0; word < standing->set_words; word++) {
        guide.effort += (uint32_t)__builtin_popcountll(set[word]);
        for (uint64_t bits = set[word]; bits; bits &= bits - 1) {
            uint32_t slot = 64 * word + (uint32_t)__builtin_ctzll(bits);
            uint64_t rank = (uint64_t)priorities[slot] << 32 | slot;
            best = GREATER(best, rank);
        }
    }
    return &threads[(uint32_t)best];
}

// Whether to let others run when the scheduler says that it would be fair. Some runs refuse for a while, or a
// loop that spins a little and then sleeps would never get to its sleep.
bool runs_out_of_patience(void);
HOT bool takes_hint(void) { return UNLIKELY(standing->is_yielding) && runs_out_of_patience(); }

#endif
