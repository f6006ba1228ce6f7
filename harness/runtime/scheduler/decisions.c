// Puts the choices among options to the strategy, and records every choice that departs from the default.
#include "base/turns.h"
#include "scheduler/scheduler_internal.h"

COLD static void record_in_schedule(enum action action, uint32_t value, bool preempts) {
    struct departure departure = self->key;
    departure.action = (uint8_t)action;
    departure.value = value;
    departure.preempts = preempts;
    departure.step = (uint32_t)(run->steps + run->steps_of_relatives);
    uint32_t index = channel->taken.count++;
    channel->taken.departures[index] = departure;
    bool is_inside_step = action == ACTION_PICK || action == ACTION_VARY;
    trace_event((struct event){.kind = EVENT_DEPARTURE,
                               .operation = departure.operation,
                               .other = NO_THREAD,
                               .stack = is_inside_step ? 0 : self->stack,
                               .object = (uintptr_t)self->object,
                               .value = index},
                is_inside_step);
}

// Whether a random choice departs from the default cannot be predicted, so this does not branch on it.
INLINED void record_if(bool departs, uint32_t decided, const struct thread *subject, bool preempts) {
    struct recording *recording = &channel->recording;
    uint32_t count = recording->count;
    if (UNLIKELY(count >= MAX_DEPARTURES))
        end_run(END_LIMIT, "the run departed from the default schedule more than %d times", MAX_DEPARTURES);
    recording->choices[count] = (struct recorded_choice){standing->choices, decided};
    recording->count = count + departs;
    if (UNLIKELY(run->is_counting) && departs)
        record_in_schedule(decision_action(decided), subject ? subject->id : decision_value(decided),
                           preempts);
}

void count_operation(struct thread *me, enum operation operation) {
    me->key = (struct departure){.thread = me->id,
                                 .operation = (uint8_t)operation,
                                 .ordinal = own_member * ORDINALS_PER_MEMBER + ++me->ordinals[operation]};
}

uint32_t choose_among(enum action action, uint32_t count, const struct thread *const *waiters) {
    if (count < 2 || UNLIKELY(run->is_probing)) return 0;
    if (UNLIKELY(pace.is_spinning_on)) {
        if (action == ACTION_STALE) return 0;
        stop_spinning_on();
    }
    if (UNLIKELY(fairness_is_forced)) return fair_option(action, count);
    if (UNLIKELY(run->thread_count == 1)) end_set_up_at_choice(action);
    own_standing.choices++;
    own_run.options++;
    uint32_t option = standing->strategy->choose(action, count, waiters);
    if (option == 0 || option >= count) return 0;
    record_if(true, decision(action, option), waiters ? waiters[option] : NULL, false);
    return option;
}

uint32_t choose_as(enum operation operation, enum action action, uint32_t count,
                   const struct thread *const *candidates) {
    own_standing.asked_about = (uint8_t)operation;
    if (!run->is_counting) return choose_among(action, count, candidates);
    struct thread *me = self;
    struct departure key = me->key;
    count_operation(me, operation);
    uint32_t option = choose_among(action, count, candidates);
    me->key = key;
    return option;
}

// The step has taken a number among the choices already. This choice gets that, and the step the next one.
uint32_t choose_before_turn(enum operation operation, enum action action, uint32_t count,
                            const struct thread *const *candidates) {
    if (count < 2 || fairness_is_forced) return 0;
    own_standing.choices--;
    uint32_t option = choose_as(operation, action, count, candidates);
    own_standing.choices++;
    return option;
}

uint32_t choose(enum action action, uint32_t count) {
    return action == ACTION_PICK ? choose_as(OP_PICK, action, count, NULL)
                                 : choose_among(action, count, NULL);
}

uint32_t vary(enum operation operation, uint32_t count) {
    return run->is_in_format_1 ? 0 : choose_as(operation, ACTION_VARY, count, NULL);
}

uint32_t meet_fault(enum fault fault, uint32_t ways) {
    if (!may_meet_fault(fault)) return 0;
    uint32_t way = standing->faults_left ? vary((enum operation)(OP_THREAD_FAULT + fault), ways + 1) : 0;
    own_standing.faults_left -= way != 0;
    touch(&standing->faults_left, way);
    return way;
}
