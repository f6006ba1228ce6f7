// Runs the experiments that tell what a failure has to do with the waits that ran out early.
//
// If the program also gives up when all the other threads simply stand still through such a wait, it has only
// noticed the delay. If it gets over that, it handles the timeout, and the failure is a fault in how it does.
#include "campaign/timing.h"

#include <errno.h>

enum { ENDLESS_ROUNDS = 16 };

static const struct timing_verdict incidental = {.kind = TIMING_IS_INCIDENTAL};

struct inquiry {
    struct runner runner;
    const struct channel *failure;
    struct departures schedule;
    double seconds;
    bool is_shrunk;
};

struct result {
    struct experiment experiment;
    int64_t lost;
    uint32_t delay_count;
    bool is_same_failure, has_given_up, has_had_time;
};

static struct result try_out(struct inquiry *inquiry, enum experiment_kind kind, struct delay subject) {
    struct order order = {.schedule = &inquiry->schedule,
                          .experiment = {.kind = (uint8_t)kind,
                                         .subject = subject,
                                         .duration = inquiry->failure->delays.run_time},
                          .seconds = inquiry->seconds};
    const struct outcome *outcome = runner_run(&inquiry->runner, &order);
    const struct channel *channel = inquiry->runner.worker->channel;
    bool has_failed = ending_is_finding(outcome->ending);
    struct result result = {channel->experiment,
                            channel->delays.lost,
                            channel->delays.count,
                            has_failed && outcome->signature == inquiry->failure->outcome.signature,
                            has_failed && channel->delays.has_given_up,
                            (has_failed || outcome->ending == END_PASSED) &&
                                !channel->delays.has_waited_in_vain};
    if (outcome->ending == END_NONE) runner_retire(&inquiry->runner);
    return result;
}

// A test lets its threads settle once and goes on, while a poller or a background thread comes back.
static bool is_settling(const struct delay *delay, const struct experiment *stall) {
    if (delay->operation != OP_SLEEP || !stall->own_stalls) return false;
    return delay->thread == 0 ? stall->most_in_a_row < ENDLESS_ROUNDS
                              : stall->own_stalls == 1 && stall->has_moved_on;
}

// Which check is the first to notice depends on how far the other threads had got.
static bool gives_up_likewise(const struct delay *delay, const struct result *stall) {
    return stall->experiment.stalls && stall->has_given_up &&
           (stall->is_same_failure || stall->experiment.own_stalls <= delay->times);
}

// Each switch to the thread ends one of its periods, and it gets no others. Returns whether there is any.
static bool give_one_period_per_switch(struct departures *schedule, uint32_t thread) {
    SCOPED_DEPARTURES old = *schedule;
    bool has_switch = false;
    *schedule = (struct departures){0};
    for (const struct departure *departure = old.items; departure < old.items + old.count; departure++) {
        struct departure timeout = *departure;
        timeout.action = ACTION_TIMEOUT;
        bool is_switch = departure->action == ACTION_RUN && departure->value == thread;
        has_switch |= is_switch;
        if (is_switch) departures_add(schedule, timeout);
        if (departure->action != ACTION_TIMEOUT || departure->value != thread)
            departures_add(schedule, *departure);
    }
    return has_switch;
}

// A watchdog fails only if it looks twice while the others stand still. A real check fails at a single look.
static bool is_watchdog(struct inquiry *inquiry, const struct delay *delay, const struct experiment *stall) {
    if (!inquiry->is_shrunk || !delay->thread || delay->thread != inquiry->failure->delays.failing_thread ||
        stall->own_stalls < ENDLESS_ROUNDS)
        return false;
    struct departures original = inquiry->schedule;
    inquiry->schedule = (struct departures){0};
    departures_set(&inquiry->schedule, &original);
    bool needs_two_looks = give_one_period_per_switch(&inquiry->schedule, delay->thread) &&
                           !try_out(inquiry, EXPERIMENT_EARLY_START, *delay).is_same_failure;
    departures_free(&inquiry->schedule);
    inquiry->schedule = original;
    return needs_two_looks;
}

// The experiments make threads stand still, and cannot do that to a child process.
static bool is_guard_of_child(const struct channel *failure, const struct delay *delay) {
    const struct causes *causes = &failure->causes;
    uint32_t member =
        causes->blamed ? causes->list[(causes->blamed - 1) % MAX_CAUSES].member : causes->member;
    return failure->delays.has_given_up && delay->is_long && !delay->is_hurried &&
           delay->parent == member + 1;
}

// A timer that ticks all the time is no timeout, so a call that its signal cuts short has to be made again.
static bool is_interrupting_tick(const struct channel *failure, const struct delay *delay) {
    if (delay->is_long) return false;
    const struct trace *trace = &failure->trace;
    bool is_timer = false, has_ticked = false, is_cut_short = false;
    for (size_t i = 0; i < trace->event_count && i < TRACE_EVENTS; i++) {
        const struct event *event = &trace->events[i];
        is_timer |= event->kind == EVENT_NAME && event->value == 1 && event->other == delay->thread;
        if (event->thread != failure->delays.failing_thread) continue;
        if (event->kind == EVENT_HANDLER) {
            has_ticked = event->detail;
            is_cut_short = false;
        }
        is_cut_short |= has_ticked && event->kind == EVENT_ERROR && event->value == EINTR;
    }
    return is_timer && is_cut_short;
}

static struct timing_verdict judge_delay(struct inquiry *inquiry, uint32_t index) {
    const struct channel *failure = inquiry->failure;
    const struct delay *delay = &failure->delays.waits[index];
    bool has_given_up = failure->delays.has_given_up;
    if (!has_given_up && (delay->operation != OP_SLEEP || !delay->is_long)) return incidental;
    if (is_interrupting_tick(failure, delay)) return incidental;
    if (is_guard_of_child(failure, delay))
        return (struct timing_verdict){TIMING_IS_GUARDED, index, failure->outcome.signature};
    if (delay->is_hurried) {
        struct result patient = try_out(inquiry, EXPERIMENT_PATIENCE, *delay);
        if (!patient.has_had_time && failure->delays.may_be_watchdog)
            return (struct timing_verdict){TIMING_IS_UNCLEAR, index, 0};
        if (!patient.has_had_time || patient.is_same_failure) return incidental;
    }
    struct result stall = try_out(inquiry, EXPERIMENT_STALL, *delay);
    if (!stall.experiment.stalls) stall = try_out(inquiry, EXPERIMENT_LATE_STALL, *delay);
    // A deadline in whole seconds may be near in one run, and is a second away when the clock starts at one.
    bool is_one_wait = stall.experiment.own_stalls == 1 && stall.delay_count == 1;
    bool is_long = delay->is_long || (is_one_wait && delay->operation != OP_SPIN && stall.lost >= LONG_DELAY);
    // A guard may be made of many short waits, or of a spin.
    bool is_long_loop =
        stall.lost >= LONG_DELAY && (delay->lost >= LONG_DELAY / 2 || delay->operation == OP_SPIN);
    struct timing_verdict verdict = {is_long || is_long_loop ? TIMING_IS_GUARDED : TIMING_IS_ASSUMED, index,
                                     failure->outcome.signature};
    if (is_settling(delay, &stall.experiment)) {
        if (delay->is_long) verdict.signature = ANY_FAILURE;
        return verdict;
    }
    if (!has_given_up) return incidental;
    if (!gives_up_likewise(delay, &stall))
        return is_watchdog(inquiry, delay, &stall.experiment) ? verdict : incidental;
    // Else the wait may only have used up the time of another guard, and lead to real faults too.
    if (is_long && is_one_wait) verdict.signature = ANY_GIVING_UP;
    return try_out(inquiry, EXPERIMENT_CONTROL, *delay).is_same_failure ? incidental : verdict;
}

// The program may have timed something of its own, while another thread's wait moved the clock.
static struct timing_verdict judge_clock(struct inquiry *inquiry, uint32_t count) {
    const struct delays *delays = &inquiry->failure->delays;
    struct delay subject = {.thread = delays->failing_thread};
    if (!delays->has_given_up || try_out(inquiry, EXPERIMENT_UNNOTICED, subject).is_same_failure)
        return incidental;
    uint32_t longest = 0;
    for (uint32_t index = 0; index < count; index++)
        if (delays->waits[index].lost > delays->waits[longest].lost) longest = index;
    return (struct timing_verdict){delays->lost >= LONG_DELAY ? TIMING_IS_GUARDED : TIMING_IS_ASSUMED,
                                   longest, inquiry->failure->outcome.signature};
}

static struct timing_verdict inquire(struct inquiry *inquiry) {
    const struct delays *delays = &inquiry->failure->delays;
    uint32_t count = delays->count < MAX_DELAYS ? delays->count : MAX_DELAYS;
    struct timing_verdict verdict = incidental;
    for (uint32_t index = 0; index < count && verdict.kind < TIMING_IS_GUARDED; index++) {
        struct timing_verdict own = judge_delay(inquiry, index);
        if (own.kind > verdict.kind) verdict = own;
    }
    return verdict.kind == TIMING_IS_INCIDENTAL && inquiry->is_shrunk ? judge_clock(inquiry, count) : verdict;
}

bool follows_interrupting_tick(const struct channel *failure) {
    for (size_t i = 0; i < failure->delays.count && i < MAX_DELAYS; i++)
        if (is_interrupting_tick(failure, &failure->delays.waits[i])) return true;
    return false;
}

struct timing_verdict judge_timing(const struct runner *runner, bool is_shrunk) {
    const struct channel *failure = runner->worker->channel;
    if (!failure->delays.count || !ending_is_finding(failure->outcome.ending)) return incidental;
    SCOPED_DEPARTURES taken = runner_schedule(runner);
    struct inquiry inquiry = {{.program = runner->program, .rules = runner->rules, .known = runner->known},
                              failure,
                              taken,
                              runner->program->stall_seconds + 3 * runner->last_seconds,
                              is_shrunk};
    struct timing_verdict verdict = inquire(&inquiry);
    runner_retire(&inquiry.runner);
    // Whoever gives a horizon asks for all the waits within it to be tried.
    if (runner->rules.has_horizon && verdict.kind == TIMING_IS_GUARDED)
        verdict = failure->delays.has_given_up ? (struct timing_verdict){TIMING_IS_ASSUMED, verdict.culprit,
                                                                         failure->outcome.signature}
                                               : incidental;
    return is_shrunk || verdict.kind >= TIMING_IS_GUARDED ? verdict : incidental;
}
