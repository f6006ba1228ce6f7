// What the scheduler asks, and what a strategy may look at to answer.
#ifndef HEDDLE_SCHEDULER_STRATEGY_CONTRACT_H
#define HEDDLE_SCHEDULER_STRATEGY_CONTRACT_H

#include "scheduler/run.h"

// An action and its value: a slot, or the number of an option.
enum { DECISION_VALUE_BITS = 13, MAX_OPTIONS = 1 << DECISION_VALUE_BITS };

HOT uint32_t decision(enum action action, uint32_t value) {
    return (uint32_t)action << DECISION_VALUE_BITS | value;
}
HOT enum action decision_action(uint32_t decided) { return (enum action)(decided >> DECISION_VALUE_BITS); }
HOT uint32_t decision_value(uint32_t decided) { return decided & (MAX_OPTIONS - 1); }
HOT uint32_t decide_to_run(const struct thread *thread) { return decision(ACTION_RUN, thread->slot); }

// Two words, so that it is passed in registers.
struct turn {
    struct thread *current;
    struct thread *usual; // whom the default schedule runs
};

struct strategy {
    // Returns ACTION_RUN with a member of `runnable`; or ACTION_SPURIOUS or ACTION_TIMEOUT, and is asked
    // again. What cannot be done counts as running `usual`. By raising `run.consult_at` it is spared the
    // steps at which the thread can go on and nobody has woken.
    uint32_t (*next)(struct turn turn);
    // Returns an option below `count`, which is at least 2. For ACTION_WAKE the options are `waiters`, the
    // longest waiting first.
    uint32_t (*choose)(enum action action, uint32_t count, struct thread *const *waiters);
    // Whether the plain access that `code` is about to make is a step. NULL if none is. `self->key` names it.
    bool (*stops_at)(uintptr_t code);
    // May be NULL. Told of each plain access that was a step, and of each block that is freed.
    void (*accessed)(uintptr_t address, size_t size, bool writes);
    void (*freed)(uintptr_t address, size_t size);
    // May be NULL. Told of each object that the current step uses beside its own.
    void (*touched)(const void *object, bool changes);
};

extern const struct strategy default_strategy;
extern uint64_t spuriously_wakeable[SET_WORDS], timed[SET_WORDS];

// A thread yields after about this many steps of its own, so that the default schedule is fair.
enum { QUANTUM = 512 };

// Whether that is why it yields at its present step.
HOT bool has_ended_quantum(const struct thread *thread) {
    return thread->steps && thread->steps == thread->quantum_start;
}

HOT bool may_wake_spuriously(const struct thread *thread) {
    return run.spurious_left && set_has(spuriously_wakeable, thread->slot);
}

// Whether the thread's deadline may be reached now, although others could run.
bool may_time_out(const struct thread *thread);

HOT bool operation_changes(uint8_t operation) {
#define OPERATION_CHANGES(constant, name, changes) | (uint64_t)(changes) << (constant)
    return (0 OPERATIONS(OPERATION_CHANGES)) >> operation & 1;
#undef OPERATION_CHANGES
}

#endif
