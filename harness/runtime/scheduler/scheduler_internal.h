// What the files of the scheduler need from one another.
#ifndef HEDDLE_SCHEDULER_SCHEDULER_INTERNAL_H
#define HEDDLE_SCHEDULER_SCHEDULER_INTERNAL_H

#include "scheduler/scheduler.h"

// Somebody new can run, which the strategy may want to know.
HOT void reconsider(void) { run.consult_at = run.fast_until = 0; }

HOT void make_runnable(const struct thread *thread) {
    set_add(runnable, thread->slot);
    reconsider();
}

// step.c
struct thread *pick_next(struct thread *me);
uint32_t choose_among(enum action action, uint32_t count, struct thread *const *waiters);

// queue.c
void end_wait(struct thread *thread, enum wake_cause cause);
void widen_queues(uint32_t old_words);

// time.c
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
// Called by a thread that was resumed only to be probed, and by one that blocks or steps in a probe.
void serve_probe(struct thread *me);
void continue_probe(struct thread *me);
_Noreturn void end_probe(bool got_further);
extern struct thread *probe_coordinator;

// livelock.c
void livelock_begin(void);
// Called once per quantum. It also holds the run to its limit of steps.
void check_progress(void);
extern bool fairness_is_forced;
// While fairness is forced, these stand in for the strategy.
struct thread *fair_choice(struct turn turn);
uint32_t fair_option(enum action action, uint32_t count);

#endif
