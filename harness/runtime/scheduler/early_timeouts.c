// Deadlines that pass while other threads could run. The run lists them, so that heddle can tell afterwards
// whether its failure is only the program's answer to the delay.
#include "base/turns.h"
#include "scheduler/scheduler_internal.h"

void delays_begin(void) {
    channel->delays.count = 0;
    channel->delays.lost = 0;
    channel->delays.has_given_up = channel->delays.has_waited_in_vain = false;
}

static bool has_early_timeouts_left(void) {
    return standing->early_timeouts < MAX_EARLY_TIMEOUTS || channel->experiment.kind == EXPERIMENT_STALL ||
           channel->experiment.kind == EXPERIMENT_LATE_STALL;
}

bool would_time_out_soon(const struct thread *thread) {
    return !thread->is_patient && may_skip_to(thread->deadline);
}

bool would_cut_settling(int64_t deadline) {
    if (!channel->settings.known_count) return false;
    FOR_EACH_THREAD (thread, timed)
        if (thread->deadline <= deadline && thread->is_patient && is_known_of_wait(thread, ANY_FAILURE))
            return true;
    return false;
}

bool may_time_out(const struct thread *thread) {
    if (!set_has(timed, thread->slot) || can_run(thread) || !has_early_timeouts_left()) return false;
    return has_horizon() ? would_time_out_soon(thread) : !would_cut_settling(thread->deadline);
}

void note_delay(const struct thread *thread, enum operation operation, uintptr_t place, uint32_t stack,
                int64_t lost) {
    struct delays *delays = &channel->delays;
    uint32_t index = 0, count = LESSER(delays->count, (uint32_t)MAX_DELAYS);
    while (index < count && delays->waits[index].place != place) index++;
    if (index == MAX_DELAYS) return;
    if (index == count) {
        delays->waits[index] = (struct delay){
            .place = place, .thread = thread->id, .stack = stack, .operation = (uint8_t)operation};
        delays->count = count + 1;
    }
    if (has_live_descendants()) delays->waits[index].parent = (uint16_t)(own_member + 1);
    delays->waits[index].times++;
    delays->waits[index].lost += lost;
    delays->waits[index].is_long |= operation != OP_SPIN && thread->is_patient;
}

static bool only_sleeps(const struct thread *thread) { return thread->object == &thread->deadline; }

static bool runs_out_by(const struct thread *thread, int64_t time) {
    return set_has(timed, thread->slot) && thread->deadline <= time;
}

void note_time_lost(int64_t until) {
    channel->delays.lost += until - run->now;
    FOR_EACH_THREAD (thread, timed)
        if (thread->deadline <= until)
            note_delay(thread, only_sleeps(thread) ? OP_SLEEP : OP_WAIT, thread->place, thread->stack,
                       thread->deadline - run->now);
}

// The strategy knows nothing of what heddle has found out, so the scheduler makes this choice for it.
static bool is_told_to_wait(const struct thread *thread) {
    const struct experiment *experiment = &channel->experiment;
    bool is_subject = experiment->kind == EXPERIMENT_PATIENCE && experiment->subject.place == thread->place;
    if (is_subject || fairness_is_forced) return is_subject;
    if (!is_known_of_wait(thread, NEEDS_PATIENCE))
        return choose_before_turn(OP_PATIENCE, ACTION_VARY, 2, NULL);
    record_if(true, decision(ACTION_VARY, 1), NULL, false);
    own_standing.choices++;
    return true;
}

bool keeps_waiting(int64_t deadline) {
    FOR_EACH_THREAD (thread, timed) {
        if (thread->deadline != deadline) continue;
        own(thread)->is_kept_waiting = thread->is_kept_waiting || is_told_to_wait(thread);
        if (thread->is_kept_waiting) return true;
    }
    note_time_lost(deadline);
    for (struct delay *delay = channel->delays.waits;
         delay < channel->delays.waits + LESSER(channel->delays.count, (uint32_t)MAX_DELAYS); delay++)
        FOR_EACH_THREAD (thread, timed)
            delay->is_hurried |= thread->deadline == deadline && thread->place == delay->place;
    return false;
}

// A thread whose wait runs out sees the time pass, as it may ask the clock whether it has. But one that only
// sleeps, and then fails, may be a watchdog that goes by the clock.
static void hide_time_lost(int64_t until, const struct thread *latecomer) {
    for (struct thread *thread = own_threads; thread < own_threads + run->slot_count; thread++) {
        bool is_suspect = only_sleeps(thread) && thread->id == channel->experiment.subject.thread;
        if (thread != latecomer && (!runs_out_by(thread, until) || is_suspect))
            thread->unnoticed_time += until - run->now;
    }
}

static void lose_time_until(int64_t time, const struct thread *latecomer) {
    own_standing.early_timeouts++;
    if (channel->experiment.kind == EXPERIMENT_UNNOTICED) hide_time_lost(time, latecomer);
    if (!run->is_in_format_1) note_time_lost(time);
    skip_to(time);
}

void time_out_early(const struct thread *thread) { lose_time_until(thread->deadline, NULL); }

// Only the clock can tell how long a notified thread took to come back, so the choice waits for a reading.
void come_back_late_perhaps(struct thread *me) {
    int64_t deadline = me->met_deadline;
    me->met_deadline = 0;
    if (run->is_in_format_1 || deadline <= run->now || !has_early_timeouts_left()) return;
    if (has_horizon() && (me->is_patient || !may_skip_to(deadline))) return;
    if (!choose_as(OP_LATE, ACTION_TIMEOUT, 2, (const struct thread *[]){NULL, me})) return;
    note_delay(me, OP_WAIT, me->slept_at, me->slept_stack, deadline - run->now);
    lose_time_until(deadline, me);
}
