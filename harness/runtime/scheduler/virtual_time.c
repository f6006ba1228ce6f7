// Virtual time. It jumps to the next deadline when nothing can run, and otherwise moves only in the ways
// below. A long timeout comes before its time only by a choice, or by hurry_long_waits.
#include "scheduler/scheduler_internal.h"

enum { CLOCK_TICK = 1000, LEAST_JUMP = 1000000, YIELDS_PER_JUMP = 64, READINGS_PER_STEP = 16 };

RUN_NOTES static struct {
    int64_t skipped; // while others could have run
    uint32_t yields;
    uint64_t readings;                      // since the last step that was not one
    uint64_t reading_step;                  // `run->steps` at the last reading
    int64_t earliest;                       // no deadline comes before this
    uint32_t hurried_among;                 // the threads alive when a long wait was last hurried
    bool has_hurried_watchdog, is_unjudged; // the last: heddle will not hear of that
    bool were_working;
    void (*before_jump)(void);
    // The steps of the run, and the idle ones among them, when are_others_working last looked.
    uint64_t looked_at, idle_before;
} state = {.earliest = NO_DEADLINE};

// A wait that goes on towards the deadline of a long one is still that wait.
static bool is_long_wait(const struct thread *thread, int64_t deadline) {
    if (deadline <= run->now) return false;
    if (has_horizon()) return (uint64_t)(deadline - run->now) > rules->horizon;
    return deadline - run->now >= LONG_DELAY || deadline == thread->long_deadline;
}

void start_timer(struct thread *thread, int64_t deadline) {
    thread->deadline = deadline;
    thread->is_kept_waiting = false;
    thread->is_patient = is_long_wait(thread, deadline);
    if (thread->is_patient) thread->long_deadline = deadline;
    set_add(own_timed, thread->slot);
    state.earliest = LESSER(state.earliest, deadline);
}

void move_deadline(const struct thread *thread, int64_t deadline) {
    start_timer(own(thread), deadline);
    advance_clock(run->now);
}

void stop_timer(struct thread *thread) {
    thread->deadline = NO_DEADLINE;
    set_remove(own_timed, thread->slot);
}

static int64_t earliest_deadline(bool only_patient) {
    int64_t earliest = NO_DEADLINE;
    FOR_EACH_THREAD (thread, timed)
        if (thread->is_patient || !only_patient) earliest = LESSER(earliest, thread->deadline);
    return earliest;
}

int64_t next_deadline(void) { return state.earliest = earliest_deadline(false); }

void before_time_passes(void (*call)(void)) { state.before_jump = call; }

void advance_clock(int64_t time) {
    if (UNLIKELY(state.before_jump) && time - run->now >= LEAST_JUMP) state.before_jump();
    if (time > run->now && self && can_run(self)) {
        self->busy_time += time - run->now;
        own_run.busy_time += time - run->now;
    }
    own_run.now = GREATER(run->now, time);
    if (run->now < state.earliest) return;
    FOR_EACH_THREAD (thread, timed) {
        if (thread->deadline > run->now) continue;
        touch(thread->object, true);
        end_wait(own(thread), WAKE_TIMEOUT);
        state.yields = 0;
        pace.idle_steps++;
    }
    next_deadline();
}

// A program may measure a watchdog's time in short sleeps, so the time skipped in one run is bounded too.
bool may_skip_to(int64_t deadline) {
    return (uint64_t)(state.skipped + (deadline - run->now)) / 2 < rules->horizon &&
           deadline < earliest_deadline(true);
}

int64_t time_skipped(void) { return state.skipped; }

void skip_to(int64_t deadline) {
    if (deadline - run->now < LONG_DELAY || has_horizon()) state.skipped += deadline - run->now;
    advance_clock(deadline);
}

// Spinners wait for the time to pass, while threads that work may be what a sleeper is waiting for.
static bool are_others_working(void) {
    enum { STEPS_PER_ROUND = 64 };
    if (run->steps - state.looked_at < QUANTUM) return state.were_working;
    state.were_working =
        pace.idle_steps - state.idle_before < (run->steps - state.looked_at) / STEPS_PER_ROUND;
    state.looked_at = run->steps;
    state.idle_before = pace.idle_steps;
    return state.were_working;
}

static bool may_hurry_to(int64_t deadline) {
    return run->is_in_format_1 || !are_others_working() || !keeps_waiting(deadline);
}

void let_time_pass(void) {
    if (++state.yields % YIELDS_PER_JUMP) return;
    look_outside(false);
    int64_t deadline = next_deadline();
    if (deadline == NO_DEADLINE) return;
    if ((earliest_deadline(true) == NO_DEADLINE || may_skip_to(deadline)) && may_hurry_to(deadline)) {
        own_run.was_helped = true;
        skip_to(deadline);
    }
}

// A main thread that sleeps while the others work is giving them time, and waits on nothing. Any other long
// wait is likely a watchdog, so it is left for as long as can be.
static bool gives_time(const struct thread *thread) {
    return thread->id == 0 && thread->wait && thread->wait->operation == OP_SLEEP;
}

static uint64_t last_moment(void) { return rules->max_steps - rules->max_steps / 8; }

static uint64_t step_to_hurry_at(const struct thread *thread) {
    enum { STEPS_OF_A_LONG_SLEEP = 1 << 14 };
    return gives_time(thread) ? LESSER(thread->waiting_since + STEPS_OF_A_LONG_SLEEP, last_moment())
                              : last_moment();
}

void hurry_long_waits(void) {
    int64_t deadline = next_deadline();
    FOR_EACH_THREAD (thread, timed) {
        if (thread->deadline != deadline || run->steps < step_to_hurry_at(thread)) continue;
        bool is_last_moment = run->steps >= last_moment();
        if (!is_last_moment && !may_hurry_to(deadline)) return;
        channel->delays.has_waited_in_vain |= is_last_moment;
        if (thread->is_patient) {
            state.is_unjudged |= is_last_moment || !channel->delays.count;
            state.hurried_among = run->live_count;
            state.has_hurried_watchdog |= !gives_time(thread);
        }
        own_run.was_helped = true;
        advance_clock(deadline);
        return;
    }
}

bool will_hurry_be_judged(void) { return !state.is_unjudged; }

bool may_be_watchdog(void) {
    return state.hurried_among && run->live_count >= state.hurried_among &&
           (state.has_hurried_watchdog || self->id == 0);
}

int64_t read_clock(uintptr_t place) {
    // A loop that does little but read the clock is waiting for it, so the clock runs ever faster.
    enum { STEPS_OF_A_LOOP = 4, READINGS_PER_SPEEDUP = 64 };
    state.readings = run->steps - state.reading_step <= STEPS_OF_A_LOOP ? state.readings + 1 : 1;
    int64_t ticks = 1;
    if (state.readings >= READINGS_PER_SPEEDUP && earliest_deadline(true) == NO_DEADLINE)
        ticks += (int64_t)state.readings / READINGS_PER_SPEEDUP;
    note_use_of_date();
    own_run.was_helped |= state.readings == READINGS_PER_STEP;
    if (state.readings % READINGS_PER_STEP == 0) yielding_step(OP_SPIN, &run->now, place);
    state.reading_step = run->steps;
    if (UNLIKELY(self->met_deadline)) come_back_late_perhaps(self);
    if (UNLIKELY(pace.is_spinning_on)) note_time_lost(run->now + ticks * CLOCK_TICK);
    advance_clock(run->now + ticks * CLOCK_TICK);
    if (UNLIKELY(run->is_tracing)) trace_detail((struct event){.kind = EVENT_CLOCK});
    return run->now;
}
