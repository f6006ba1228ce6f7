// What the scheduler asks, and what a strategy may look at to answer.
#ifndef HEDDLE_SCHEDULER_STRATEGY_CONTRACT_H
#define HEDDLE_SCHEDULER_STRATEGY_CONTRACT_H

#include "base/modules.h"
#include "scheduler/run.h"

// A set of slots is an array of `standing->set_words` words.
enum { SET_WORDS = THREAD_CEILING / 64 };

// Everyone who waits for one object.
struct queue {
    uint64_t *contenders; // their next operation needs the gate to be open
    const struct thread *first_sleeper, *last_sleeper;
    uint32_t sleeper_count;
    uint32_t closed_by; // id; it means something only while the gate is closed
};

// How things stand between the threads. Only the scheduler changes it.
struct standing {
    uint32_t choices; // asked so far
    uint32_t set_words;
    uint32_t spurious_left, faults_left, early_timeouts;
    uint8_t asked_about; // the operation of the choice among options that is being made
    uint64_t spin_steps; // for OP_SPIN_ON: about how many are left
    // The running thread spins, yields or has had a long turn, so it is fair to let another run.
    bool is_yielding;
    const struct strategy *strategy;
    struct map queues; // by the key of a gate, or the object of a sleep
};

extern const struct standing *const standing;
extern const uint64_t *const runnable, *const spuriously_wakeable, *const timed;

HOT bool set_has(const uint64_t *set, uint32_t slot) { return set[slot / 64] >> slot % 64 & 1; }
HOT void set_add(uint64_t *set, uint32_t slot) { set[slot / 64] |= UINT64_C(1) << slot % 64; }
HOT void set_remove(uint64_t *set, uint32_t slot) { set[slot / 64] &= ~(UINT64_C(1) << slot % 64); }

// The first member at or after `slot`, or NULL.
HOT const struct thread *set_from(const uint64_t *set, uint32_t slot) {
    uint64_t wanted = UINT64_MAX << slot % 64;
    for (uint32_t word = slot / 64; word < standing->set_words; word++, wanted = UINT64_MAX)
        if (set[word] & wanted) return &threads[64 * word + (uint32_t)__builtin_ctzll(set[word] & wanted)];
    return NULL;
}

#define FOR_EACH_THREAD(member, set)                                                                         \
    for (const struct thread *(member) = set_from(set, 0); (member);                                         \
         (member) = set_from(set, (member)->slot + 1))

HOT bool can_run(const struct thread *thread) { return set_has(runnable, thread->slot); }

// An action and its value: a slot, or the number of an option.
enum { DECISION_VALUE_BITS = 13 };
_Static_assert(MAX_OPTIONS == 1 << DECISION_VALUE_BITS, "an option fits a decision");

HOT uint32_t decision(enum action action, uint32_t value) {
    return (uint32_t)action << DECISION_VALUE_BITS | value;
}
HOT enum action decision_action(uint32_t decided) { return (enum action)(decided >> DECISION_VALUE_BITS); }
HOT uint32_t decision_value(uint32_t decided) { return decided & (MAX_OPTIONS - 1); }
HOT uint32_t decide_to_run(const struct thread *thread) { return decision(ACTION_RUN, thread->slot); }

// Two words, so that it is passed in registers.
struct turn {
    const struct thread *current;
    const struct thread *usual; // whom the default schedule runs
};

struct strategy {
    // Returns ACTION_RUN with a member of `runnable`; or ACTION_SPURIOUS or ACTION_TIMEOUT, and is asked
    // again. What cannot be done counts as running `usual`.
    uint32_t (*next)(struct turn turn);
    // Returns an option below `count`, which is at least 2. For ACTION_WAKE the options are `waiters`, the
    // longest waiting first. For ACTION_SPURIOUS and ACTION_TIMEOUT they are too, but for option 0.
    uint32_t (*choose)(enum action action, uint32_t count, const struct thread *const *waiters);
    // May be NULL. In a run that is counting: whether the plain access that `self->key` names is a step.
    bool (*stops_at)(void);
    // May be NULL. The set of places at which plain accesses are steps, by racy_hash_of.
    const uint64_t *racy_places;
    // May be NULL. Told of each plain access that was a step, of atomics after watch_atomics, and of each
    // block that is freed.
    void (*accessed)(uintptr_t address, size_t size, bool writes);
    void (*freed)(uintptr_t address, size_t size);
    // May be NULL. Told of each object that the current step uses beside its own.
    void (*touched)(const void *object, bool changes);
    // May be NULL. Only while states are compared: told of each lock that is taken or given up.
    void (*held)(const void *lock, bool is_taken, bool is_shared);
};

extern const struct strategy default_strategy;

// Inputs name the code of a racing access by this hash. A set of such hashes has so many words.
enum { RACY_SET_WORDS = (UINT16_MAX + 1) / 64 };
HOT uint16_t racy_hash_of(uintptr_t code) {
    uintptr_t offset = code - program_image->bias;
    return (uint16_t)(mix(0, range_holds(program_image->addresses, code) ? offset : lasting(offset)) >> 48);
}

// The strategy takes over, at the start of a run or in the middle, and is asked at the next choice.
void use_strategy(const struct strategy *strategy);
// Until this choice, the strategy is not asked while the thread can go on and nobody has woken.
void consult_again_at(uint32_t choice);
// The same, unless it is to be asked sooner already.
void consult_again_by(uint32_t choice);
// Nor is it asked at an unlock, wait or notify inside a critical section.
void skip_sections(bool skips);

// For a strategy that compares states, at the start of a run.
void begin_comparing_states(void);
// Returns, once, what the model has said of the step at which the running thread has arrived, or else NULL.
enum { OPERAND_COUNT = 3 };
const uint64_t *take_operands(void);
// How far the clock has been moved while threads could run.
int64_t time_skipped(void);

// Whether, since this step of the run, every thread has gone round an endless loop or only waits for those.
bool is_endless_since(uint64_t step);
// Has the runs of this process end as passed once that is so, or no longer. Those that compare states go on.
void leave_endless_runs(bool leaves);
bool are_endless_runs_left(void);
// Ends the run as passed, from within a strategy.
_Noreturn void abandon_run(void);

// A thread yields after about this many steps of its own, so that the default schedule is fair.
enum { QUANTUM = 512 };

// Whether that is why it yields at its present step.
HOT bool has_ended_quantum(const struct thread *thread) {
    return thread->steps && thread->steps == thread->quantum_start;
}

HOT bool may_wake_spuriously(const struct thread *thread) {
    return standing->spurious_left && set_has(spuriously_wakeable, thread->slot);
}

enum { MAX_EARLY_TIMEOUTS = 16 };
// Whether the thread's deadline may be reached now, although others could run.
bool may_time_out(const struct thread *thread);
// Whether the clock would pass the end of a sleep that is known to let threads settle.
bool would_cut_settling(int64_t deadline);
// Whether a timeout would keep the others waiting for less than a second, or than the horizon.
bool would_time_out_soon(const struct thread *thread);

HOT bool operation_changes(uint8_t operation) {
#define OPERATION_CHANGES(constant, name, changes) | (uint64_t)(changes) << (constant)
    return (0 OPERATIONS(OPERATION_CHANGES)) >> operation & 1;
#undef OPERATION_CHANGES
}

#endif
