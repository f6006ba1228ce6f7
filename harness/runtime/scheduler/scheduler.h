// What a model of a blocking call is built from: steps, gates, sleeps, choices and virtual time.
#ifndef HEDDLE_SCHEDULER_SCHEDULER_H
#define HEDDLE_SCHEDULER_SCHEDULER_H

#include "scheduler/ending.h"
#include "scheduler/observer_contract.h"
#include "scheduler/order.h"
#include "scheduler/strategy_contract.h"
#include "scheduler/tracing.h"

// Steps

HOT uintptr_t place_of(uintptr_t code) {
    return code ^ (uintptr_t)self->contexts[self->depth % CONTEXT_DEPTH] << 16;
}

// Takes the slow way through a step whose operation is set. It returns when the thread is chosen to run.
void reschedule(struct thread *me);

// A switch just before one of these, inside a critical section, is much the same as one just after the
// section. Only a try, a timeout or a notify without the lock can tell the two apart.
#define SECTION_OPERATIONS (1U << OP_UNLOCK | 1U << OP_WAIT | 1U << OP_SIGNAL | 1U << OP_BROADCAST)

HOT bool is_skipped(const struct thread *me, unsigned operation) {
    return (uint64_t)SECTION_OPERATIONS >> operation & 1 && run.skips_sections && me->is_in_section;
}

// Counts a step, and returns whether the thread may go straight on.
HOT bool arrive(struct thread *me, enum operation operation, const void *object, uintptr_t place) {
    me->operation = (uint8_t)operation;
    me->object = object;
    me->place = place;
    run.fingerprint = mix(run.fingerprint, place + me->id);
    run.access_countdown = run.access_gap;
    run.steps++;
    me->steps++;
    bool is_unasked = ++run.choices < run.fast_until || (is_skipped(me, operation) && !run.is_watched);
    return is_unasked && me->steps != me->quantum_end && !me->is_spinning;
}

// Any thread may run before the caller performs `operation`.
HOT void step(enum operation operation, const void *object, uintptr_t place) {
    struct thread *me = self;
    if (!arrive(me, operation, object, place)) reschedule(me);
}

// The same, where it is fair to let another thread run.
HOT void yielding_step(enum operation operation, const void *object, uintptr_t place) {
    self->is_spinning = true;
    step(operation, object, place);
}

// The same after a long computation, which counts for many steps and is never taken for spinning.
void step_after_computing(const void *object, uintptr_t place);

// A step before a plain access. It counts towards no quantum or limit, so the default schedule is the same
// whichever accesses are steps.
void access_step(enum operation operation, const void *object, uintptr_t code);

// The operation just performed only looked at `object`, or did change something. A thread that keeps looking
// is spinning.
void note_poll(const void *object);

HOT void note_change(void) {
    struct thread *me = self;
    me->repeated_polls = 0;
    bool has_value = me->operation == OP_STORE || me->operation == OP_UPDATE ||
                     me->operation == OP_SEM_POST || me->operation == OP_SEM_WAIT;
    if (UNLIKELY(run.is_observed) && has_value) observe_change(me->object);
}

// The current step also reads or changes `object`. Gates, sleeps and notifies say so by themselves.
HOT void touch(const void *object, bool changes) {
    if (UNLIKELY(run.strategy->touched)) run.strategy->touched(object, changes);
}

// Returns the option that the strategy picks; the default is 0. The action is ACTION_PICK or ACTION_STALE,
// and `count` is at most MAX_OPTIONS.
uint32_t choose(enum action action, uint32_t count);

// Gates: an operation that cannot be performed now, such as locking a held mutex, is not offered as a choice.

struct gate {
    enum operation operation;
    const void *object; // for strategies and reports
    const void *key;    // names the gate; an object may have several
    uintptr_t place;
    int64_t deadline;
    bool is_open;
    uint32_t in_the_way;
};

void wait_at_gate(const void *key, int64_t deadline, bool is_open, uint32_t in_the_way);

// A step that ends when the gate is open, the deadline is reached or the thread is interrupted. The caller
// looks at the object to see which, and may come back.
HOT void step_at_gate(struct gate gate) {
    bool may_go_on = arrive(self, gate.operation, gate.object, gate.place);
    if (!may_go_on || !gate.is_open) wait_at_gate(gate.key, gate.deadline, gate.is_open, gate.in_the_way);
}

void open_gate(const void *key);
// The running thread has taken what the gate guards, and closes it if nothing is left.
void pass_gate(const void *key, bool closes);
void close_gate(const void *key);
// Whether a thread's next operation is at this gate.
bool gate_has_contenders(const void *key);

// Sleeps

// Sleeps until notified, timed out, interrupted or woken spuriously. With `wait->lock`, the lock is free on
// return unless the thread was interrupted.
enum wake_cause sleep_on(const struct wait *wait);
// Wakes the sleeper that the strategy picks among those that do not ignore all of `bits`, and returns it.
struct thread *wake_one(const void *object, uint32_t bits);
uint32_t wake_all(const void *object, uint32_t bits);
// Has the sleeper that the strategy picks sleep on `to` instead. Returns whether there was one.
bool move_sleeper(const void *from, const void *to);
const struct thread *first_sleeper(const void *object);
// Records that the notify which is the current step found `woken` waiters.
void note_notify(uint32_t woken);
// Ends the thread's sleep, or its stay at a gate, with WAKE_INTERRUPT. Does nothing to a thread that is in
// neither.
void interrupt(struct thread *thread);

// Time

// Reads the virtual clock, which moves a little with each reading. This may be a step.
int64_t read_clock(uintptr_t place);
// Moves the clock forwards, and wakes those whose deadline it reaches.
void advance_clock(int64_t time);
int64_t next_deadline(void);

#endif
