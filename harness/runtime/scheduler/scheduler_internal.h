// The scheduler's insides: its state as it may change it, and what its files need from one another.
#ifndef HEDDLE_SCHEDULER_SCHEDULER_INTERNAL_H
#define HEDDLE_SCHEDULER_SCHEDULER_INTERNAL_H

#include "scheduler/access_steps.h"
#include "scheduler/observer_contract.h"
#include "scheduler/scheduler.h"
#include "scheduler/strategy_contract.h"

// What decides whether a step may take the fast way, and what else only the scheduler needs.
struct pace {
    uint32_t consult_at; // until this choice, a thread that can go on does
    uint32_t fast_until; // the same, or 0 while every step needs attention
    int32_t access_countdown;
    uint64_t idle_steps; // at which a thread spun, yielded or timed out
    uint64_t fingerprint;
    uint32_t access_steps;
    struct place_budget *place_budgets;
    uint32_t unstepped; // operations that would be steps in a later format
    bool skips_sections;
    bool is_watched;  // every step takes the slow way: see run_review_watch
    bool is_observed; // observe_step is called
    void (*attend)(void);
    bool (*look_outside)(bool may_block);
};

extern struct pace pace;
// The others see these through `run`, `standing`, `threads` and the three sets.
extern struct run own_run;
extern struct standing own_standing;
extern struct thread own_threads[THREAD_CEILING];
extern uint64_t own_runnable[SET_WORDS], own_spuriously_wakeable[SET_WORDS], own_timed[SET_WORDS];

HOT struct thread *own(const struct thread *thread) { return (struct thread *)thread; }
#undef self
#define self own(running_thread)

// A switch just before one of these, inside a critical section, is much the same as one just after the
// section. Only a try, a timeout or a notify without the lock can tell the two apart.
#define SECTION_OPERATIONS (1U << OP_UNLOCK | 1U << OP_WAIT | 1U << OP_SIGNAL | 1U << OP_BROADCAST)

HOT bool is_skipped(const struct thread *me, unsigned operation) {
    return (uint64_t)SECTION_OPERATIONS >> operation & 1 && pace.skips_sections && me->is_in_section;
}

// Counts a step, and returns whether the thread may go straight on.
HOT bool arrive(struct thread *me, enum operation operation, const void *object, uintptr_t place) {
    me->operation = (uint8_t)operation;
    me->object = object;
    me->place = place;
    pace.fingerprint = mix(pace.fingerprint, place + me->id);
    pace.access_countdown = ACCESS_GAP;
    own_run.steps++;
    me->steps++;
    bool is_unasked =
        ++own_standing.choices < pace.fast_until || (is_skipped(me, operation) && !pace.is_watched);
    return is_unasked && me->steps != me->quantum_end && !me->is_spinning;
}

// Somebody new can run, which the strategy may want to know.
HOT void reconsider(void) { pace.consult_at = pace.fast_until = 0; }

HOT void make_runnable(const struct thread *thread) {
    set_add(own_runnable, thread->slot);
    reconsider();
}

// run.c
// Brings `is_watched` and `fast_until` up to date after a change to what they depend on.
void run_review_watch(void);

// step.c
// Takes the slow way through a step whose operation is set. It returns when the thread is chosen to run.
void reschedule(struct thread *me);
const struct thread *pick_next(struct thread *me);
uint32_t choose_among(enum action action, uint32_t count, const struct thread *const *waiters);

// waits.c
void end_wait(struct thread *thread, enum wake_cause cause);
void widen_queues(uint32_t old_words);

// virtual_time.c
void time_begin(void);
void start_timer(struct thread *thread, int64_t deadline);
void stop_timer(struct thread *thread);
void time_out_early(const struct thread *thread);
// Called at each yield: time passes for those that others spin for.
void let_time_pass(void);

// Called once per quantum: however busy the others are, a long wait ends before the run's limit does.
void hurry_long_waits(void);
// Whether a failure now may only be a watchdog's answer to that.
bool may_be_watchdog(void);

// stuck.c
// Returns only in a probe of the calling thread, which can then run.
void end_stuck(enum ending ending, const char *message);
// Whether some threads wait for one another's locks, so that nothing the others do can free them.
bool has_lock_cycle(void);
// Called by a thread that blocks or steps in a probe.
void continue_probe(struct thread *me);
_Noreturn void end_probe(bool got_further);

// errands.c
// Has `thread` call `errand` where it stands, and waits for that.
void send_on_errand(const struct thread *thread, void (*errand)(void));
// Called by a thread that is resumed. It returns when the thread is really to run.
void run_errands(void);
// In a fork that an errand has made: the thread runs on from here.
void abandon_errand(void);

// libraries.c
void libraries_begin(void);
// Before another thread may run, and after that.
void pause_in_libraries(void);
void resume_in_libraries(void);

// livelock.c
void livelock_begin(void);
// Called once per quantum. It also holds the run to its limit of steps.
void check_progress(void);
extern bool fairness_is_forced;
// While fairness is forced, these stand in for the strategy.
const struct thread *fair_choice(struct turn turn);
uint32_t fair_option(enum action action, uint32_t count);

#endif
