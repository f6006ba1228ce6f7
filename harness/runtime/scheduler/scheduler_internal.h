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
    uint64_t idle_steps;  // at which a thread spun, yielded or timed out
    uint64_t fingerprint; // a hash of the steps so far
    uint64_t cut_at;      // in steps, or 0
    uint32_t access_steps;
    struct place_budget *place_budgets;
    uint32_t unstepped;  // operations that would be steps in a later format
    bool skips_sections; // see SECTION_OPERATIONS
    bool is_spinning_on; // the running thread's steps are not counted: see bounded_spins.c
    bool is_giving_up;
    bool is_described; // see descriptions.c
    struct refusal {
        const struct thread *thread;
        uint32_t until; // in its steps
        const char *feature;
    } refusal;        // the last time that a thread was told that the kernel lacks a feature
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
void keep_main_thread(void);
// Brings `is_watched` and `fast_until` up to date after a change to what they depend on.
void run_review_watch(void);

// set_up.c
void end_set_up_at_choice(enum action action);

// step.c
// Returns whether that woke anybody.
bool look_outside(bool may_block);
// Takes the slow way through a step whose operation is set. It returns when the thread is chosen to run.
void reschedule(struct thread *me);
const struct thread *pick_next(struct thread *me);

// decisions.c

// `subject` is the thread that the decision names, if any.
void record_if(bool departs, uint32_t decided, const struct thread *subject, bool preempts);
void count_operation(struct thread *me, enum operation operation);
uint32_t choose_among(enum action action, uint32_t count, const struct thread *const *waiters);
// A choice that is counted as an operation of its own. With `candidates`, option 0 is none of them.
uint32_t choose_as(enum operation operation, enum action action, uint32_t count,
                   const struct thread *const *candidates);
// The same, once the running thread has arrived at a step.
uint32_t choose_before_turn(enum operation operation, enum action action, uint32_t count,
                            const struct thread *const *candidates);

// waits.c
void end_wait(struct thread *thread, enum wake_cause cause);
void widen_queues(uint32_t old_words);

// virtual_time.c
void start_timer(struct thread *thread, int64_t deadline);
void stop_timer(struct thread *thread);
// Called at each yield: time passes for those that others spin for.
void let_time_pass(void);

// Called once per quantum: however busy the others are, a long wait ends before the run's limit does.
void hurry_long_waits(void);
// Whether a failure now may only be a watchdog's answer to that.
bool may_be_watchdog(void);
// Whether heddle can find that out, by a run that gives the wait more time.
bool will_hurry_be_judged(void);

HOT bool has_horizon(void) { return rules->has_horizon || run->is_in_format_1; }
// Whether the clock may move so far although threads could run, with no long wait running out.
bool may_skip_to(int64_t deadline);
void skip_to(int64_t deadline);

// ending.c

// Whether the command has listed the thread's wait for this search, as ANY_FAILURE or as NEEDS_PATIENCE.
bool is_known_of_wait(const struct thread *thread, uint64_t fact);

// blame.c

void causes_begin(void);
// Whether a failed expectation that is not known lies so far back that it has been printed in full.
bool has_failed_long_ago(void);
// At the end of the run, or of one of its processes: may make an earlier cause the outcome.
void weigh_causes(void);

// early_timeouts.c

void delays_begin(void);
void time_out_early(const struct thread *thread);
// The thread's wait, or its spin, runs out while others could go on.
void note_delay(const struct thread *thread, enum operation operation, uintptr_t place, uint32_t stack,
                int64_t lost);
// The running thread reads the clock, for the first time since a notify ended its timed wait.
void come_back_late_perhaps(struct thread *me);
// Whether the waits that end at this deadline go on, although the others have been busy for long.
bool keeps_waiting(int64_t deadline);
// The clock is about to move so far, while threads could run.
void note_time_lost(int64_t until);

// bounded_spins.c

// Whether some count has only come nearer to its bound since this step of the run.
bool is_counting_down_since(uint64_t step);
// The same, or a loop may lie in code whose comparisons cannot be seen.
bool may_end_by_counting(uint64_t since);
// At a step at which the thread spins, and at each of its steps from then on.
bool begins_to_spin_on(struct thread *me);
bool spins_on(struct thread *me);
void stop_spinning_on(void);

// stuck.c
// Returns only in a probe of the calling thread, which can then run.
void end_stuck(enum ending ending, const char *message);
// A deadlock of the threads that have been blocked since this step, while others go on.
_Noreturn void end_stuck_beside_others(uint64_t since, const char *message);
bool is_blocked_since(const struct thread *thread, uint64_t step);
// Ends the run if one of those threads would go on if it were woken.
void end_if_wakeup_was_lost(uint64_t since);

// endless.c

// Called once per quantum. `has_recurred` says whether memory has ever come back to a state. Returns whether
// the run is being watched, for which turns have to be fair.
bool watch_endless_threads(bool has_recurred);
// At the limit of steps: a thread that has got nowhere, while the others have shown that they only repeat.
const struct thread *thread_left_behind(void);

// hangs.c

void hangs_begin(void);
// Its blockers come round in a cycle, or the last of them has ended with the lock held.
bool can_never_go_on(const struct thread *thread);
// Called once per quantum, and when no thread can run. It may return in a probe of the running thread.
void look_for_hang(void);

// rescue.c: for a run that is stuck. Both return whether some thread can run now.
bool rescue(void);
bool bring_back_spinners(void);

// probes.c

// Wakes the sleeper, alone, in a forked copy of the process. The running thread gets PROBE_IS_HERE in the
// copy.
enum probe_result { PROBE_CAME_BACK, PROBE_GOT_FURTHER, PROBE_IS_HERE };
enum probe_result probe_sleeper(const struct thread *sleeper);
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
// A hash of all that threads share.
uint64_t digest_shared_memory(void);
// Called once per quantum. It also holds the run to its limit of steps.
void check_progress(void);
extern bool fairness_is_forced;
// While fairness is forced, these stand in for the strategy.
const struct thread *fair_choice(struct turn turn);
uint32_t fair_option(enum action action, uint32_t count);

#endif
