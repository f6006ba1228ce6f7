// Watches one step of an exhaustive search, and works out what it did beyond what the models have told.
#include "strategy/exhaustive/tree_internal.h"

static struct {
    uint64_t sleeping, queued, timed; // slots, when the step began
    uint64_t idle;                    // their sleep ends in nothing but a return
    uint64_t polling;                 // their sleep can be ended through several objects
    int64_t now;
    uint32_t thread_count;
    bool is_global, is_forced;
    // The operation under way, until its model says which bytes it uses.
    const void *object;
    uint8_t operation;
} state;

void steps_begin(void) {
    state = (__typeof__(state)){.is_global = true};
    footprints_begin();
    order_begin();
}

void use_object(const void *object, bool changes) {
    if (object)
        use_memory((uintptr_t)object, 1, changes);
    else
        state.is_global = true;
}

void use_bytes(uintptr_t address, size_t size, bool writes) {
    if (address == (uintptr_t)state.object) state.object = NULL;
    use_memory(address, size, writes);
}

static void end_operation(void) {
    if (!state.object) return;
    size_t size = state.operation == OP_FUTEX_WAIT                            ? sizeof(uint32_t)
                  : state.operation == OP_READ || state.operation == OP_WRITE ? sizeof(uint64_t)
                                                                              : 1;
    use_memory((uintptr_t)state.object, size, operation_changes(state.operation));
    state.object = NULL;
}

static bool may_read_clock(const struct thread *thread) {
    uint8_t operation = thread->operation;
    return thread->deadline != NO_DEADLINE || operation == OP_POLL || operation == OP_RECEIVE ||
           operation == OP_SEND || operation == OP_CONTROL || operation == OP_SIGNAL_WAIT ||
           state.polling & slot_bit(thread->slot);
}

void begin_operation(const struct thread *thread) {
    end_operation();
    state.operation = thread->operation;
    if (thread->operation != OP_ASLEEP || !(state.idle & slot_bit(thread->slot)))
        state.object = thread->object;
    state.idle &= ~slot_bit(thread->slot);
    // A cancellation or a signal is noticed at steps that do not say that they look for one.
    state.is_global |= !thread->object || thread->operation == OP_CANCEL || thread->operation == OP_KILL;
    const void *gate = gate_of(thread);
    if (gate) use_object(gate, true);
    if (may_read_clock(thread)) use_object(&run->now, false);
    state.polling &= ~slot_bit(thread->slot);
}

void begin_step(uint32_t move, uint32_t node, bool is_forced) {
    const struct thread *thread = &threads[decision_value(move)];
    begin_past_step(move, node);
    state.is_global = state.is_forced = is_forced;
    state.now = run->now;
    state.thread_count = run->thread_count;
    state.timed = timed[0];
    if (decision_action(move) == ACTION_RUN) {
        state.timed &= ~slot_bit(thread->slot);
        begin_operation(thread);
        return;
    }
    use_object(thread->object, true);
    use_object(decision_action(move) == ACTION_SPURIOUS ? (const void *)&standing->spurious_left : &run->now,
               true);
}

static void mind_clock(const struct thread *thread, bool is_surprise) {
    bool has_expired = thread->wake_cause == WAKE_TIMEOUT && thread->waiting_since == run->steps;
    if (run->now != state.now) {
        use_object(&run->now, true);
        // Time jumps because nobody can run, which is everybody's doing.
        state.is_global |= !is_surprise && (has_expired || state.timed & ~timed[0]);
    } else if (timed[0] != state.timed || has_expired || thread->operation == OP_YIELD) {
        use_object(&run->now, false);
    }
}

static void mind_arrival(const struct thread *thread) {
    name_object(thread->object);
    const void *gate = gate_of(thread);
    if (!gate) return;
    name_object(gate);
    // To arrive at a gate means nothing, unless one can time out or be passed over there.
    if (thread->deadline != NO_DEADLINE || rules->starvation) use_object(gate, true);
}

// Returns the threads whose wait has ended, and those that are new.
static uint64_t survey_threads(void) {
    uint64_t sleeping = 0, queued = 0, born = 0;
    for (uint32_t slot = 0; slot < run->slot_count; slot++) {
        const struct thread *thread = &threads[slot];
        if (thread->id >= state.thread_count) born |= slot_bit(slot);
        if (thread->queue) queued |= slot_bit(slot);
        if (!thread->wait) continue;
        sleeping |= slot_bit(slot);
        enum operation call = thread->wait->operation;
        if (call == OP_POLL) state.polling |= slot_bit(slot);
        if (call == OP_FUTEX_WAIT || call == OP_BARRIER || call == OP_SLEEP) state.idle |= slot_bit(slot);
    }
    uint64_t woken = (state.sleeping & ~sleeping) | (state.queued & ~queued) | born;
    state.sleeping = sleeping;
    state.queued = queued;
    return woken;
}

static void reverse_blocked(uint64_t slots) {
    for (slots &= ~runnable[0]; slots; slots &= slots - 1) reverse_gate(&threads[lowest_slot(slots)]);
}

void reverse_all_blocked(void) { reverse_blocked(state.queued); }

void end_step(struct footprint *footprint, bool seeks_races) {
    uint64_t woken = survey_threads();
    footprint->count = 0;
    if (!tree->step_count) {
        // Nothing can come before the start of the run.
        footprints_begin();
        mind_arrival(self);
        return;
    }
    struct past_step *step = &tree->steps[tree->step_count - 1];
    const struct thread *thread = &threads[decision_value(step->move)];
    end_operation();
    mind_clock(thread, decision_action(step->move) != ACTION_RUN);
    mind_arrival(thread);
    // Threads are numbered in the order of their creation.
    if (run->thread_count != state.thread_count) use_object(&run->thread_count, true);
    if (thread->wait) step->lock = thread->wait->lock;
    // A step on another descriptor could have woken a poll first, and would not show it afterwards.
    footprint->is_global = state.is_global || woken & state.polling;
    order_step(footprint, seeks_races && !state.is_forced);
    for (uint64_t slots = woken & ~slot_bit(thread->slot); slots; slots &= slots - 1)
        order_wake(lowest_slot(slots));
    const struct node *node = &tree->nodes[step->node];
    widen_footprint(&attempt_at(node)->footprint, footprint);
    attempt_at(node)->may_stop |= thread->queue || thread->is_finished;
    if (!seeks_races) return;
    reverse_disabling(node->enabled.slots[ACTION_RUN] & ~runnable[0] & ~slot_bit(thread->slot));
    reverse_blocked(woken | slot_bit(thread->slot));
}
