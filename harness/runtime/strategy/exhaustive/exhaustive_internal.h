// What the two ways of an exhaustive search have in common: the tree of schedules, and the graph of states.
#ifndef HEDDLE_STRATEGY_EXHAUSTIVE_EXHAUSTIVE_INTERNAL_H
#define HEDDLE_STRATEGY_EXHAUSTIVE_EXHAUSTIVE_INTERNAL_H

#include "scheduler/strategy_contract.h"
#include "strategy/exhaustive/exhaustive.h"
#include "strategy/input.h"

enum { MAX_SLOTS = 64, EARLY_TIMEOUTS_PER_PLACE = 2 };

// A move is what can happen next: a thread's step, its spurious wakeup or its timeout. It is named by its
// decision, and the two surprises count as steps of the thread that they wake.
enum { MOVE_KINDS = ACTION_TIMEOUT + 1 };

struct moves {
    uint64_t slots[MOVE_KINDS];
};

HOT uint64_t slot_bit(uint32_t slot) { return UINT64_C(1) << slot; }
HOT uint32_t lowest_slot(uint64_t slots) { return (uint32_t)__builtin_ctzll(slots); }
HOT bool has_move(const struct moves *moves, uint32_t move) {
    return moves->slots[decision_action(move)] & slot_bit(decision_value(move));
}
HOT void add_move(struct moves *moves, uint32_t move) {
    moves->slots[decision_action(move)] |= slot_bit(decision_value(move));
}

// What the search has left out. After a BOUND it still proves something, and after a GAP it does not.
enum bound {
    BOUND_PREEMPTIONS,
    BOUND_SPURIOUS,
    BOUND_TIMEOUTS,
    BOUND_ALL_TIMEOUTS,
    BOUND_HORIZON,
    BOUND_SETTLING,
    BOUND_CLOCK,
    BOUND_SPINS,
    BOUND_STALENESS,
    BOUND_SIGNALS,
    BOUND_FAULTS,
    BOUND_OUTSIDE,
    FIRST_GAP,
    GAP_THREADS = FIRST_GAP,
    GAP_LENGTH,
    GAP_RACES,
    GAP_MEMORY,
    GAP_BLIND,
    GAP_DIVERGED,
    GAP_STATES,
    BOUND_COUNT
};

// bounds.c
// From now on, bounds are noted in this set.
void note_bounds_in(_Atomic uint32_t *bounds);
void note_bound(enum bound bound);
void describe_bounds(uint32_t bounds);
// Adds the spurious wakeups and timeouts that the run has left. Returns whether a timeout was withheld.
bool add_surprises(struct moves *moves);
// How many of the options of this choice are to be tried.
uint32_t options_to_try(enum action action, uint32_t count);

// racy_code.c
// The code whose plain accesses race. The first `adopted` hashes are steps, and the rest await a new start.
struct racy_code {
    uint32_t count, adopted;
    struct racy_hash hashes[MAX_RACY];
    uint64_t known[RACY_SET_WORDS], steps[RACY_SET_WORDS];
};
// Sets `racy_places`, writes the input that a replay needs, and tells `learn` of more.
void racy_code_begin(const struct racy_code *racy, struct strategy *strategy, void (*learn)(uintptr_t code));
bool is_known_to_race(const struct racy_code *racy, uintptr_t code);
void add_racy_code(struct racy_code *racy, uintptr_t code);
// Returns whether any has been added that is not yet a step. From now on it is.
bool adopt_racy_code(struct racy_code *racy);

// tree.c and tree_walk.c
void tree_prepare(void);
void follow_tree(void);
enum progress tree_advance(void);
// Forgets the last run and all before it.
void tree_start_again(void);
double tree_share_explored(void);
uint32_t tree_bounds(void);
// Returns how many states it has told by their hashes.
uint64_t tree_states(double *collision_chance);

// graph.c and graph_walk.c
// Returns whether this worker can take part.
bool graph_prepare(void);
// PROGRESS_MORE says that follow_graph has a run to make. With PROGRESS_BUSY other workers have all the work.
enum progress graph_take_work(void);
void follow_graph(void);
void graph_finish_run(void);
uint32_t graph_bounds(void);
uint64_t graph_states(double *collision_chance);

#endif
