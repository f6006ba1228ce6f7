// What the files of the search through the tree of schedules need from one another.
#ifndef HEDDLE_STRATEGY_EXHAUSTIVE_TREE_INTERNAL_H
#define HEDDLE_STRATEGY_EXHAUSTIVE_TREE_INTERNAL_H

#include "strategy/exhaustive/exhaustive_internal.h"

enum { MAX_NODES = 1 << 16, MAX_USES = 12 };

// What a step reads and writes. Heap addresses differ from run to run, so memory outside the program's image
// is named after the step that first met it.
struct footprint {
    bool is_global; // it conflicts with every step
    uint32_t count;
    struct use {
        uint64_t name;
        uint8_t reads, writes; // bytes of an aligned word
    } uses[MAX_USES];
};

// A move that has been made at a node, with its footprint under all of its options.
struct attempt {
    uint32_t move, step;
    bool may_stop; // it leaves its thread asleep, at a gate or finished
    struct footprint footprint;
};

// A choice on the path of the current run: among moves, or among `option_count` options inside a step.
struct node {
    uint64_t signature; // of what the choice looked like, which a later run must repeat
    uint32_t option_count, taken;
    uint32_t attempts_end; // its attempts follow those of the node before. The last is the one taken
    struct moves enabled, wanted, tried;
    struct moves asleep; // every run that begins with one of these is like one that has been made
};

typedef unsigned __int128 trace_hash;

// A step of the current run. Its clock holds, by slot, the number + 1 of the last step that it depends on.
struct past_step {
    uint32_t move, node;
    uint8_t operation;
    const void *object, *gate;
    const void *lock; // that it gave up to wait
    trace_hash hash;  // of the step and all that it depends on
    uint32_t clock[MAX_SLOTS];
};

enum reduction { REDUCE_BY_RACES, REDUCE_BY_STATES, REDUCE_NOTHING };

// All that outlasts a run.
extern struct tree {
    enum reduction reduction;
    bool is_begun;
    uint32_t parts;
    _Atomic uint32_t bounds; // a bit for each that has cut something
    struct racy_code racy;
    uint32_t node_count;      // a run repeats these, and then adds its own
    uint32_t repeated;        // nodes that the run has in common with the last one
    uint64_t lookups, states; // of was_visited
    // Of the current run.
    uint32_t depth, step_count, slot_count;
    uint64_t steps_seen;            // `run->steps` at the last choice
    bool is_cut;                    // the rest of it is not part of the tree
    uint32_t last_steps[MAX_SLOTS]; // number + 1
    struct node nodes[MAX_NODES];
    struct past_step steps[MAX_NODES];
    struct attempt attempts[8 * MAX_NODES];
} * tree;

HOT struct attempt *attempt_at(const struct node *node) { return &tree->attempts[node->attempts_end - 1]; }

// tree.c
// The next node of the path, or NULL if the run has strayed from it or is too long. A new one has no move
// yet.
struct node *enter_node(uint64_t signature, uint32_t option_count, bool *is_new);
// Takes the next wanted move at the last node, and returns whether there was one.
bool take_next_move(struct node *node);
// Whether these steps have been followed up before with as many preemptions to spend. From now on they have.
bool was_visited(trace_hash state, uint32_t preemptions_left);

// watched_step.c
void steps_begin(void);
// A forced step is possible only once nobody else can run.
void begin_step(uint32_t move, uint32_t node, bool is_forced);
// The step goes on into the thread's next operation.
void begin_operation(const struct thread *thread);
void use_object(const void *object, bool changes);
void use_bytes(uintptr_t address, size_t size, bool writes);
void end_step(struct footprint *footprint, bool seeks_races);
// Calls reverse_gate for all threads at closed gates. The run ends here, so they will make no step that could
// show what they race with.
void reverse_all_blocked(void);

// footprints.c
void footprints_begin(void);
void use_memory(uintptr_t address, size_t size, bool writes);
void use_freed_memory(uintptr_t address, size_t size);
void name_object(const void *object);
// Moves what the step has used into `footprint`, and tells `found` each earlier step that conflicts with it
// and is not hidden behind a later one on the same bytes.
void collect_uses(uint32_t step, struct footprint *footprint, void (*found)(uint32_t earlier));
// Tells `found` the steps that wrote the object, latest first, until it returns false.
void visit_writers(const void *object, bool (*found)(uint32_t earlier));
void widen_footprint(struct footprint *footprint, const struct footprint *more);
bool conflicts_with(const struct attempt *earlier, const struct footprint *footprint);
// Whether the earlier attempt used anything that neither `own` uses so nor `other` writes.
bool reaches_beyond(const struct attempt *earlier, const struct footprint *own,
                    const struct footprint *other);

// reversals.c
void order_begin(void);
void begin_past_step(uint32_t move, uint32_t node);
const void *gate_of(const struct thread *thread);
// Looks for places where a thread that stands at a gate could have passed it sooner.
void reverse_gate(const struct thread *thread);
// Works out what the last step depends on. With `seeks_races`, it asks for the other order of each race.
void order_step(struct footprint *footprint, bool seeks_races);
// The same in the worker, for the step that ended the run.
void order_final_step(void);
// The step under way has taken this option.
void order_option(uint32_t option);
// The thread's next step is possible only after the last step.
void order_wake(uint32_t slot);
// The last step has taken away the chance of these threads to run.
void reverse_disabling(uint64_t slots);
trace_hash hash_of_steps(void);

// loops.c
enum loop_state { LOOP_GOES_ON, LOOP_LEFT, LOOP_ENDLESS };

void loops_begin(void);
// Returns whether the thread has spun here for long enough.
bool arrive_in_loop(const struct thread *thread, bool is_yielding);
// A dash lets a thread spin on undisturbed, to see whether it gives up by itself.
bool may_dash(const struct thread *thread);
void begin_dash(const struct thread *thread);
enum loop_state continue_dash(const struct thread *thread);
uint32_t *early_timeouts_of(const struct thread *thread);

#endif
