// What makes a run worth keeping: code coverage, and features of the schedule.
//
// A feature is credited to an input only if its prefix reaches it. One that turns up later, in the part that
// a strategy drew, makes the worker propose an input whose prefix ends just there. So every input in the
// corpus leads to something that no other does, and mutations search on from that point.
#ifndef HEDDLE_GUIDANCE_FEEDBACK_H
#define HEDDLE_GUIDANCE_FEEDBACK_H

#include "guidance/engine_contract.h"
#include "strategy/input.h"

enum feedback_mode {
    FEEDBACK_NEW,    // tell whether the input has features that none before had
    FEEDBACK_PREFIX, // list all the features of its prefix, for a fuzzer that runs an input several times
    FEEDBACK_WHOLE,  // list all those of the run, where no proposal can be made
    FEEDBACK_BLIND,  // only keep count
};

// Once, before any fork. Returns where the features of each run are told.
struct credit *feedback_prepare(enum feedback_mode mode);
// In the process of the run, after run_begin. With NULL, the run gives no feedback.
void feedback_begin(const struct input *input);
// Instead of those two, in a program that a process of the run has started.
void feedback_join(const struct input *input);
// In the worker, after a run that gave feedback.
void feedback_end(const struct input *input);
// After a run that no input has steered: adds its decisions to the bare input in the channel.
void spell_out_input(void);

// For code_coverage.c. Returns whether the feature is now credited to an input.
bool reach_code_feature(uint64_t hash);
void reach_comparison(uint64_t hash);

// code_coverage.c
// Takes the counters out of the memory that is reset and hashed.
void coverage_claim_guards(void);
void coverage_prepare(void);
// Which counts of edges give features: none, those not yet credited, or all. Comparisons may be added,
// and a fuzz target has their operands kept.
enum coverage_use {
    COVERAGE_COUNTS = 0,
    COVERAGE_NEW = 1,
    COVERAGE_ALL = 2,
    COVERAGE_COMPARISONS = 4,
    COVERAGE_OPERANDS = 8
};
void coverage_begin(unsigned use);
void coverage_end(void);
// A hash of how often each edge was passed, in a run with COVERAGE_COUNTS.
uint64_t coverage_digest(void);

// tuning.c: keeps the mutator's advice up to date.
struct run_result {
    uint32_t choices, departures;
    uint64_t effort;
    bool was_new;
};

void tuning_prepare(void);
void tune(const struct input *input, struct run_result result);

// sites.c
void note_site(enum operation operation, uintptr_t place, uint32_t flags);

#endif
