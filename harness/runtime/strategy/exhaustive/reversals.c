// Dynamic partial-order reduction with source sets. Two steps race if they conflict and nothing else orders
// them. The node of the earlier one is then asked for a move that leads to the other order.
#include "strategy/exhaustive/tree_internal.h"

// A step that might have come earlier: one that was just made, or one that waits at a gate.
struct latecomer {
    uint32_t move, position;
    uint8_t operation;
    const void *object, *gate;
    const uint32_t *clock;
    const struct footprint *footprint;
};

static const struct footprint nothing;

// What each thread's next step depends on, whatever it does.
static struct outlook {
    uint32_t clock[MAX_SLOTS];
    trace_hash hash;
} outlooks[MAX_SLOTS];

static struct {
    uint32_t outlook_count;
    uint32_t last_global; // number + 1
    trace_hash sum;
    uint32_t *conflicts;
    size_t conflict_count, conflict_capacity;
    struct latecomer at_gate;
} state;

void order_begin(void) { state = (__typeof__(state)){0}; }
trace_hash hash_of_steps(void) { return state.sum; }

static struct outlook *outlook_of(uint32_t slot) {
    while (state.outlook_count <= slot) outlooks[state.outlook_count++] = (struct outlook){0};
    return &outlooks[slot];
}

static uint32_t slot_of(uint32_t step) { return decision_value(tree->steps[step].move); }
static bool precedes(uint32_t step, const uint32_t *clock) { return clock[slot_of(step)] > step; }

static void join(uint32_t *clock, const uint32_t *other) {
    for (uint32_t slot = 0; slot < tree->slot_count; slot++) clock[slot] = GREATER(clock[slot], other[slot]);
}

static trace_hash stir(trace_hash hash, uint64_t value) {
    uint64_t low = scramble(mix((uint64_t)hash, value) + (uint64_t)(hash >> 64) + 1);
    return (trace_hash)scramble(mix((uint64_t)(hash >> 64), ~value) ^ (uint64_t)hash) << 64 | low;
}

// A sleeping move stands for runs in which it did what it did then. If it does less once woken, the
// steps that it would have raced with go unnoticed, so nothing can be ruled out.
static void mind_sleeper(struct node *node, uint32_t move, const struct footprint *own) {
    if (!has_move(&node->asleep, move)) return;
    const struct attempt *attempt = attempt_at(node);
    while (attempt->move != move) attempt--;
    if (reaches_beyond(attempt, own, &attempt_at(node)->footprint)) node->wanted = node->enabled;
}

// Whether `clock` includes any of the steps in `firsts`, which holds a number + 1 by slot.
static bool follows_any(const uint32_t *clock, const uint32_t *firsts, uint64_t slots) {
    for (; slots; slots &= slots - 1)
        if (clock[lowest_slot(slots)] >= firsts[lowest_slot(slots)]) return true;
    return false;
}

// The other order begins with the steps in between that do not depend on `earlier`. Any of their first moves
// will do. Returns false if the latecomer could not have run there.
static bool reverse(uint32_t earlier, const struct latecomer *late) {
    struct node *node = &tree->nodes[tree->steps[earlier].node];
    uint32_t firsts[MAX_SLOTS], best = late->move;
    uint64_t seen = 0;
    struct moves openers = {0};
    for (uint32_t number = earlier + 1; number < late->position; number++) {
        const struct past_step *step = &tree->steps[number];
        uint32_t slot = slot_of(number);
        if (seen & slot_bit(slot) || precedes(earlier, step->clock)) continue;
        if (!follows_any(step->clock, firsts, seen)) {
            add_move(&openers, step->move);
            if (precedes(number, late->clock)) best = step->move;
        }
        seen |= slot_bit(slot);
        firsts[slot] = number + 1;
    }
    if (!follows_any(late->clock, firsts, seen)) {
        if (!has_move(&node->enabled, late->move)) return false;
        add_move(&openers, late->move);
        mind_sleeper(node, late->move, late->footprint);
    }
    for (uint32_t kind = 0; kind < MOVE_KINDS; kind++)
        if (openers.slots[kind] & (node->wanted.slots[kind] | node->asleep.slots[kind])) return true;
    if (has_move(&node->enabled, best))
        add_move(&node->wanted, best);
    else
        node->wanted = node->enabled;
    return true;
}

// Whether the latecomer's gate was certainly closed until this step. Saying no only costs time.
static bool lets_in(const struct past_step *step, const struct latecomer *late) {
    if (!late->gate) return false;
    if (step->operation == OP_WAIT) return late->operation == OP_LOCK && step->lock == late->gate;
    if (step->object != late->object) return false;
    if (step->operation == OP_FINISH) return late->operation == OP_JOIN;
    return step->operation == OP_UNLOCK && (late->operation == OP_LOCK || late->operation == OP_WRITE_LOCK);
}

// A lock cannot overtake the unlock that it waited for, but it can overtake the lock before that.
static bool overtake_at_gate(uint32_t earlier) {
    const struct past_step *step = &tree->steps[earlier];
    if (precedes(earlier, state.at_gate.clock)) return false;
    if (lets_in(step, &state.at_gate)) return true;
    return !reverse(earlier, &state.at_gate) || step->gate != state.at_gate.gate;
}

const void *gate_of(const struct thread *thread) {
    if (!thread->queue || thread->wait) return NULL;
    if (map_find(&standing->queues, (uintptr_t)thread->object) == thread->queue) return thread->object;
    const struct map_entry *entry = standing->queues.entries;
    while (entry->value != thread->queue) entry++;
    return (const void *)entry->key;
}

void reverse_gate(const struct thread *thread) {
    const void *gate = gate_of(thread);
    if (!gate) return;
    state.at_gate = (struct latecomer){.move = decide_to_run(thread),
                                       .position = tree->step_count,
                                       .operation = thread->operation,
                                       .object = thread->object,
                                       .gate = gate,
                                       .clock = outlook_of(thread->slot)->clock,
                                       .footprint = &nothing};
    visit_writers(gate, overtake_at_gate);
}

void reverse_disabling(uint64_t slots) {
    struct node *node = &tree->nodes[tree->steps[tree->step_count - 1].node];
    node->wanted.slots[ACTION_RUN] |= slots;
    for (; slots; slots &= slots - 1) mind_sleeper(node, decision(ACTION_RUN, lowest_slot(slots)), &nothing);
}

// `conflicts` is sorted, latest first, so that a step which a later one depends on is not taken for a race.
static void order_after(uint32_t *conflicts, size_t count, const struct footprint *footprint,
                        bool seeks_races) {
    uint32_t number = tree->step_count - 1;
    struct past_step *step = &tree->steps[number];
    size_t race_count = 0;
    for (size_t index = 0; index < count; index++) {
        if (precedes(conflicts[index], step->clock)) continue;
        join(step->clock, tree->steps[conflicts[index]].clock);
        conflicts[race_count++] = conflicts[index];
    }
    struct latecomer late = {step->move, number,      step->operation, step->object,
                             step->gate, step->clock, footprint};
    for (size_t index = 0; seeks_races && index < race_count; index++)
        if (!lets_in(&tree->steps[conflicts[index]], &late)) reverse(conflicts[index], &late);
}

static size_t insert_sorted(uint32_t *steps, size_t count, uint32_t step) {
    size_t index = count;
    for (; index && steps[index - 1] < step; index--) steps[index] = steps[index - 1];
    steps[index] = step;
    return count + 1;
}

static void add_conflict(uint32_t earlier) {
    state.conflicts = scratch_grow(state.conflicts, state.conflict_count, &state.conflict_capacity,
                                   sizeof *state.conflicts);
    state.conflict_count = insert_sorted(state.conflicts, state.conflict_count, earlier);
}

void order_step(struct footprint *footprint, bool seeks_races) {
    uint32_t number = tree->step_count - 1, slot = slot_of(number);
    struct past_step *step = &tree->steps[number];
    struct outlook *outlook = outlook_of(slot);
    state.conflict_count = 0;
    collect_uses(number, footprint, add_conflict);
    if (state.last_global) add_conflict(state.last_global - 1);
    for (uint32_t other = 0; footprint->is_global && other < tree->slot_count; other++)
        if (tree->last_steps[other]) add_conflict(tree->last_steps[other] - 1);

    trace_hash causes = outlook->hash;
    for (size_t index = 0; index < state.conflict_count; index++)
        causes += stir(tree->steps[state.conflicts[index]].hash, 0);
    step->hash = outlook->hash = stir(causes + stir(step->hash, 2), 3);
    state.sum += step->hash;

    order_after(state.conflicts, state.conflict_count, footprint, seeks_races);
    step->clock[slot] = tree->last_steps[slot] = number + 1;
    join(outlook->clock, step->clock);
    if (footprint->is_global) state.last_global = number + 1;
}

void order_final_step(void) {
    static const struct footprint everything = {.is_global = true};
    uint32_t conflicts[MAX_SLOTS];
    size_t count = 0;
    for (uint32_t slot = 0; slot < tree->slot_count; slot++)
        if (tree->last_steps[slot]) count = insert_sorted(conflicts, count, tree->last_steps[slot] - 1);
    order_after(conflicts, count, &everything, true);
    struct node *node = &tree->nodes[tree->steps[tree->step_count - 1].node];
    attempt_at(node)->footprint.is_global = true;
    node->wanted = node->enabled;
}

void order_option(uint32_t option) {
    trace_hash *hash = tree->step_count ? &tree->steps[tree->step_count - 1].hash : &state.sum;
    *hash = stir(*hash, option);
}

void order_wake(uint32_t slot) {
    const struct past_step *step = &tree->steps[tree->step_count - 1];
    struct outlook *outlook = outlook_of(slot);
    join(outlook->clock, step->clock);
    outlook->hash += stir(step->hash, 1);
}

void begin_past_step(uint32_t move, uint32_t node) {
    const struct thread *thread = &threads[decision_value(move)];
    bool is_surprise = decision_action(move) != ACTION_RUN;
    struct past_step *step = &tree->steps[tree->step_count++];
    step->move = move;
    step->node = node;
    step->operation = is_surprise ? OP_ASLEEP : thread->operation;
    step->object = thread->object;
    step->gate = is_surprise ? NULL : gate_of(thread);
    step->lock = NULL;
    step->hash = move;
    memcpy(step->clock, outlook_of(thread->slot)->clock, sizeof step->clock);
}
