// The experiments in which the other threads stand still while one thread waits: see enum experiment_kind.
#include "strategy/strategies.h"

enum {
    LEAST_STALLS = 32, // enough to show that a wait is periodic
    MOST_STALLS = 1 << 16,
    MOST_YIELDS = 1 << 13, // in a row, after which the thread is taken to be spinning for the others
};

static struct strategy strategy;
static const struct strategy *schedule;

static struct {
    bool has_begun, is_ahead;
    uint32_t put_off; // a decision
    uint32_t yields, in_a_row;
    uint64_t steps_of_others; // at the last stall
} state;

static bool may_stall(const struct experiment *experiment) {
    if (experiment->kind == EXPERIMENT_CONTROL || experiment->stalls >= MOST_STALLS) return false;
    return experiment->stalls < LEAST_STALLS || channel->delays.lost < experiment->duration;
}

static void count_stall(struct experiment *experiment, const struct thread *thread) {
    uint64_t steps_of_others = run->steps - thread->steps;
    state.in_a_row = steps_of_others == state.steps_of_others ? state.in_a_row + 1 : 1;
    state.steps_of_others = steps_of_others;
    state.has_begun = true;
    experiment->stalls++;
    experiment->own_stalls += thread->id == experiment->subject.thread;
    experiment->most_in_a_row = GREATER(experiment->most_in_a_row, state.in_a_row);
}

static uint32_t next(struct turn turn) {
    struct experiment *experiment = &channel->experiment;
    FOR_EACH_THREAD (thread, timed) {
        if (thread->place != experiment->subject.place || !may_time_out(thread) || !may_stall(experiment))
            continue;
        count_stall(experiment, thread);
        return decision(ACTION_TIMEOUT, thread->slot);
    }
    if (!state.has_begun) return schedule->next(turn);
    const struct thread *subject = thread_with_id(experiment->subject.thread);
    experiment->has_moved_on |=
        experiment->own_stalls && (!subject || subject->is_finished || subject->operation == OP_JOIN);
    if (turn.current == subject) state.yields = can_run(subject) ? state.yields + standing->is_yielding : 0;
    bool goes_first = subject && can_run(subject) && state.yields < MOST_YIELDS;
    return decide_to_run(goes_first ? subject : turn.usual);
}

// What the program picks, and the failures that it meets, stay as the schedule has them.
static uint32_t choose_option(enum action action, uint32_t count, const struct thread *const *waiters) {
    struct experiment *experiment = &channel->experiment;
    bool is_spin = action == ACTION_VARY && standing->asked_about == OP_SPIN_ON;
    if (is_spin && experiment->subject.operation == OP_SPIN && self->id == experiment->subject.thread &&
        may_stall(experiment)) {
        count_stall(experiment, self);
        return 1;
    }
    bool is_kept = action == ACTION_PICK || (action == ACTION_VARY && is_fault(standing->asked_about));
    return is_kept || !state.has_begun ? schedule->choose(action, count, waiters) : 0;
}

// The subject runs as soon as it can, up to its wait. Whoever would have run instead goes on after that.
static uint32_t next_after_early_start(struct turn turn) {
    const struct thread *subject = thread_with_id(channel->experiment.subject.thread);
    if (state.has_begun || !subject) return schedule->next(turn);
    if (!state.is_ahead) state.put_off = schedule->next(turn);
    state.is_ahead = can_run(subject) && !standing->is_yielding;
    state.has_begun = !state.is_ahead;
    return state.is_ahead ? decide_to_run(subject) : state.put_off;
}

void follow_experiment(void) {
    struct experiment *experiment = &channel->experiment;
    if (experiment->kind == EXPERIMENT_NONE || experiment->kind == EXPERIMENT_UNNOTICED ||
        experiment->kind == EXPERIMENT_PATIENCE)
        return;
    state = (__typeof__(state)){.has_begun = experiment->kind == EXPERIMENT_STALL ||
                                             experiment->kind == EXPERIMENT_CONTROL};
    schedule = standing->strategy;
    strategy = (struct strategy){.next = next, .choose = choose_option, .stops_at = schedule->stops_at};
    if (experiment->kind == EXPERIMENT_EARLY_START) {
        strategy.next = next_after_early_start;
        strategy.choose = schedule->choose;
    }
    use_strategy(&strategy);
}
