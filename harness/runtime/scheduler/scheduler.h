// What a model of a blocking call is built from: steps, gates, sleeps, choices and virtual time.
#ifndef HEDDLE_SCHEDULER_SCHEDULER_H
#define HEDDLE_SCHEDULER_SCHEDULER_H

#include "base/modules.h"
#include "scheduler/blind_spots.h"
#include "scheduler/ending.h"
#include "scheduler/libraries.h"
#include "scheduler/order.h"
#include "scheduler/tracing.h"

// Threads

// Adds a thread that can run. The caller has the carrier start it.
const struct thread *thread_add(uintptr_t routine);
// Tells heddle that runs may differ from here on, as at a second thread or a pick.
void note_room_for_choice(void);
// The first thing that a new thread calls.
void thread_started(void);
// Ends the running thread. The gate at its address opens.
_Noreturn void thread_finish(uintptr_t place);
// The running thread has joined this finished one.
void thread_joined(const struct thread *thread);
// Nobody will ask about this finished thread again, so its slot may be used for another.
void thread_forget(const struct thread *thread);
bool another_thread_can_run(void);
bool is_blocked(const struct thread *thread);
// Has the thread call `attend` when it next runs. All calls of a run name the same function.
void ask_attention(const struct thread *thread, void (*attend)(void));
// How many signals' handlers the running thread is in.
void set_handler_depth(uint32_t depth);
// Each of them calls `errand`, which must make no step.
void on_other_threads(void (*errand)(void));

// For the checker of linearizability, which judges calls that never return. If the run gets stuck while the
// running thread is blocked, that thread is interrupted instead, once. Threads that spin for good are then
// set aside, until the run is stuck again and nobody asks.
void ask_for_rescue(bool asks);
bool awaits_rescue(void);

// The set-up

// The caller is about to do what a snapshot could not hold, such as to add a thread or to make a pipe. It may
// return many times: once in each run.
void end_set_up(void);
// Tells of work between steps, in units of about a microsecond. The sum decides whether a part of a run is
// worth skipping. A real clock would do too, but then a seed would not repeat.
enum { MUCH_WORK = 16 };
void note_work(uint32_t share);

// Steps

// The running thread enters a function, called from `site`, and leaves it. Places tell its callers apart.
void enter_context(uintptr_t site);
void leave_context(void);

// A place names a call by its code and its callers, so a lock in a helper has one for each use of the helper.
HOT uintptr_t place_of(uintptr_t code) {
    return lasting(code) ^ (uintptr_t)self->contexts[self->depth % CONTEXT_DEPTH] << 16;
}

#define HERE place_of(CALLER)

// Any thread may run before the caller performs `operation`.
void step(enum operation operation, const void *object, uintptr_t place);
// The same, where it is fair to let another thread run.
void yielding_step(enum operation operation, const void *object, uintptr_t place);
enum { LONGEST_TURN = 64 }; // millions of accesses
// The same after about so many million accesses, which count for many steps and are never taken for spinning.
// `is_alone` says that none of them was a step.
void step_after_computing(const void *object, uintptr_t place, uint32_t millions, bool is_alone);
// For an operation that schedules of format 1 do not count.
void step_unless_format_1(enum operation operation, const void *object, uintptr_t place);
// The same before a call that never blocks, and that a program may make millions of times. It is no step
// while the thread is the only one, and in a long row of such calls only a few are.
void step_before_call(enum operation operation, const void *object, uintptr_t place);
// The thread is about to call the loader, which holds a real lock. Until it returns, those calls are no
// steps.
void note_call_of_loader(void);

// For the exhaustive search, just before a step or a sleep: the three words, the object and the deadline are
// all that the model will still use of the call. Without this the search has to hash the model's own frames,
// and takes equal states for different ones.
void keep_operands(uint64_t first, uint64_t second, uint64_t third);
HOT void describe_step(uint64_t first, uint64_t second, uint64_t third) {
    if (UNLIKELY(run->compares_states)) keep_operands(first, second, third);
}
HOT void describe_plain_step(void) { describe_step(0, 0, 0); }
// The program learns something that tells this thread from others, or that depends on the time of day.
void note_naming(const struct thread *thread);
void note_use_of_date(void);
// The running thread takes a lock that orders its holders, or gives it up.
void tell_of_hold(enum event_kind kind, const void *lock, bool is_shared);
HOT void note_hold(enum event_kind kind, const void *lock, bool is_shared) {
    trace_lock(kind, lock, is_shared);
    if (UNLIKELY(run->compares_states)) tell_of_hold(kind, lock, is_shared);
}
// It begins a round of a loop that has no way out.
void note_round(void);

// The operation just performed only looked at `object`, or did change something. A thread that keeps looking
// is spinning.
void note_poll(const void *object);
void note_change(void);

// The current step also reads or changes `object`, so the exhaustive search has to try it in both orders with
// other steps that do. NULL stands for every object. Gates, sleeps and notifies say so by themselves.
void touch(const void *object, bool changes);
bool are_touches_heard(void);

// Returns the option that the strategy picks; the default is 0. The action is ACTION_PICK or ACTION_STALE,
// and `count` is at most MAX_OPTIONS.
uint32_t choose(enum action action, uint32_t count);

// Linux has `count` legal ways to behave here. Returns one of them; the default is 0, as is all of format 1.
uint32_t vary(enum operation operation, uint32_t count);
HOT bool may_meet_fault(enum fault fault) { return UNLIKELY(rules->faults >> fault & 1); }
// Returns 0, or in which of its `ways` (from 1) the call is to fail.
uint32_t meet_fault(enum fault fault, uint32_t ways);

// The running thread may be in a loop that waits. Its next comparisons tell whether it counts its rounds.
void note_possible_spin(void);
// The program compares two values that lie so far apart. Call it only while `comparisons_to_watch` is not 0.
void note_comparison(uintptr_t code, uint64_t distance);
// In a probe (see probes.c), the code of every step and every plain access is told here.
void note_code_in_probe(uintptr_t code);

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

// A step that ends when the gate is open, the deadline is reached or the thread is interrupted. The caller
// looks at the object to see which, and may come back.
void step_at_gate(struct gate gate);

void open_gate(const void *key);
// The running thread has taken what the gate guards, and closes it if nothing is left.
void pass_gate(const void *key, bool closes);
void close_gate(const void *key);
// Records, for what a clean result says it covered, that a call at a gate is meant to wait and whether it has
// to.
void note_wait(enum operation operation, uintptr_t place, bool blocks);
// Whether a thread's next operation is at this gate.
bool gate_has_contenders(const void *key);

// Sleeps

// Sleeps until notified, timed out, interrupted or woken spuriously. With `wait->lock`, the lock is free on
// return unless the thread was interrupted.
enum wake_cause sleep_on(const struct wait *wait);
// The same with no frame of its own, for the commonest wait. After a switch, each return is mispredicted.
enum wake_cause sleep_here(const struct wait *wait);
// The object of a sleep that no notify can end.
#define NO_OBJECT (&self->deadline)
// Wakes the sleeper that the strategy picks among those that do not ignore all of `bits`, and returns it.
const struct thread *wake_one(const void *object, uint64_t bits);
// The two halves of that, for a model that keeps its own queue.
uint32_t choose_waiter(uint32_t count, const struct thread *const *waiters);
void wake_thread(const struct thread *sleeper);
uint32_t wake_all(const void *object, uint64_t bits);
// Has the sleeper that the strategy picks sleep on `to` instead. Returns whether there was one.
bool move_sleeper(const void *from, const void *to, uint64_t bits);
const struct thread *first_sleeper(const void *object);
// Records that the notify which is the current step found `woken` waiters.
void note_notify(uint32_t woken);
// Ends the thread's sleep, or its stay at a gate, with WAKE_INTERRUPT. Does nothing to a thread that is in
// neither.
void interrupt(const struct thread *thread);

// Time

// Reads the virtual clock, which moves a little with each reading. This may be a step.
int64_t read_clock(uintptr_t place);
// Moves the clock forwards, and wakes those whose deadline it reaches.
void advance_clock(int64_t time);
// Has `call` called whenever the clock is about to jump, for the rest of the run.
void before_time_passes(void (*call)(void));
int64_t next_deadline(void);
// After a step at a gate: whether the deadline that it was given, or one that it was moved to, has come.
HOT bool has_timed_out(int64_t deadline) {
    return run->now >= deadline || (deadline != NO_DEADLINE && self->wake_cause == WAKE_TIMEOUT);
}
void move_deadline(const struct thread *thread, int64_t deadline);

// The outside

// For a model whose sleepers wait for something outside the process. `look` returns whether it woke any. It
// is called now and then for the rest of the run, and with `may_block` before time jumps or the run is called
// stuck.
void look_outside_with(bool (*look)(bool may_block));
bool is_looking_outside(void);

// The run goes on in another of its processes, or comes back from one. The clock is the caller's business.
void fill_relay(struct relay *relay);
void take_up_relay(const struct relay *relay);

#endif
