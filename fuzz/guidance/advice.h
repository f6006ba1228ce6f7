// What the worker has learned about the program, for the mutator. It lies in the channel, because under AFL++
// the mutator is in another process. All zero is valid: it is what the mutator has when there is no channel.
#ifndef HEDDLE_GUIDANCE_ADVICE_H
#define HEDDLE_GUIDANCE_ADVICE_H

#include "strategy/plans.h"

enum { MAX_CUTS = 8 };

struct advice {
    uint32_t run_length;              // in choices
    uint32_t weights[STRATEGY_COUNT]; // how often to draw each strategy
    uint32_t close_look_odds;         // one input in this many takes a close look; 0 for all
    bool has_had_prompt_runs;         // those with no long delay come first
    bool has_plain_clock;             // the snapshot lies behind the choice of where the clock starts
    bool sections_can_tell; // the program does things for which a switch within a critical section matters
    // A run reached something new after each of these numbers of choices. `channel->proposal` is an input
    // whose prefix is that run, and the mutator hands it out once for each cut, so that the fuzzer keeps the
    // way there.
    uint32_t cut_count, cuts_taken, cuts[MAX_CUTS];
    uint32_t racy_count;
    struct racy_hash racy[MAX_RACY];
    struct profile profile;
};
_Static_assert(sizeof(struct advice) <= sizeof(((struct channel *)0)->advice), "the channel has room for it");

HOT struct advice *advice_in(struct channel *shared) { return (struct advice *)(void *)shared->advice; }

#endif
