// Ends a run in which threads are stuck. A sleeper that would get further if it were woken has lost its
// wakeup.
#include "scheduler/scheduler_internal.h"

#define ALL_STEPS UINT64_MAX

static uint64_t would_go_on[SET_WORDS];

bool is_blocked_since(const struct thread *thread, uint64_t step) {
    return !thread->is_finished && !can_run(thread) && !thread->is_set_aside &&
           thread->deadline == NO_DEADLINE && thread->waiting_since <= step;
}

static bool is_shown(const struct thread *thread, enum ending ending, uint64_t since) {
    return ending == END_LIVELOCK ? !thread->is_finished : is_blocked_since(thread, since);
}

// The places where threads are stuck, however many are at each.
static uint64_t stuck_signature(enum ending ending, uint64_t since) {
    struct map places = {0};
    uint64_t signature = 0;
    for (const struct thread *thread = threads; thread < threads + run->slot_count; thread++) {
        if (!is_shown(thread, ending, since)) continue;
        // A spinning thread is stopped anywhere in its loop.
        uintptr_t place =
            (ending == END_LIVELOCK ? lasting(thread->routine) : thread->place + thread->operation) | 1;
        void **seen = map_place(&places, place);
        if (!*seen) signature += scramble(place);
        *seen = &places;
    }
    return signature;
}

static enum probe_result probe_sleepers(uint64_t since) {
    memset(would_go_on, 0, standing->set_words * sizeof *would_go_on);
    FOR_EACH_THREAD (sleeper, spuriously_wakeable) {
        enum probe_result result =
            is_blocked_since(sleeper, since) ? probe_sleeper(sleeper) : PROBE_CAME_BACK;
        if (result == PROBE_IS_HERE) return result;
        if (result == PROBE_GOT_FURTHER) set_add(would_go_on, sleeper->slot);
    }
    return set_from(would_go_on, 0) ? PROBE_GOT_FURTHER : PROBE_CAME_BACK;
}

static _Noreturn void leave_stuck(enum ending ending, uint64_t since, bool has_lost_wakeup) {
    channel->is_stuck_beside_others = since != ALL_STEPS;
    if (has_lost_wakeup) channel->outcome.ending = END_LOST_WAKEUP;
    for (const struct thread *thread = threads; run->is_tracing && thread < threads + run->slot_count;
         thread++)
        if (is_shown(thread, ending, since))
            trace_wait(EVENT_STUCK, thread, has_lost_wakeup && set_has(would_go_on, thread->slot));
    leave_run();
}

void end_stuck(enum ending ending, const char *message) {
    set_outcome(ending, stuck_signature(ending, ALL_STEPS), message);
    enum probe_result result =
        ending == END_DEADLOCK && channel->request.probe ? probe_sleepers(ALL_STEPS) : PROBE_CAME_BACK;
    if (result != PROBE_IS_HERE) leave_stuck(ending, ALL_STEPS, result == PROBE_GOT_FURTHER);
}

void end_stuck_beside_others(uint64_t since, const char *message) {
    set_outcome(END_DEADLOCK, stuck_signature(END_DEADLOCK, since), message);
    leave_stuck(END_DEADLOCK, since, false);
}

void end_if_wakeup_was_lost(uint64_t since) {
    if (runs_by_itself() || probe_sleepers(since) != PROBE_GOT_FURTHER) return;
    set_outcome(END_DEADLOCK, stuck_signature(END_DEADLOCK, since),
                "a sleeper could go on, and the threads that keep running never wake it");
    leave_stuck(END_DEADLOCK, since, true);
}
