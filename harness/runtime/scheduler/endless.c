// Programs whose threads are not meant to end. A thread gets somewhere as long as it goes round a loop that
// has no way out, and changes something or sleeps on its way. One that stays in any other loop, or stays
// blocked, gets nowhere.
#include "scheduler/carrier_contract.h"
#include "scheduler/scheduler_internal.h"
#include "scheduler/stack.h"

enum { WARMING_STEPS = 1024, WINDOWS = 8, SMALL_MEMORY = 4 << 20, QUANTA_PER_LOOK = 4 };

static bool leaves_runs;

RUN_NOTES static uint64_t changed_at; // by a round, in steps of the run

// What was seen just after the middle of the run, and who was seen so again near its limit.
RUN_NOTES static struct {
    bool is_on, has_memory_come_back;
    uint32_t quanta;
    struct map seen, come_back;
} watch;

void note_round(void) {
    struct thread *me = self;
    if (me->has_acted) changed_at = run->steps;
    if (me->has_acted || me->slept_after > me->round_began_after) me->round_began_at = run->steps;
    me->has_acted = false;
    me->round_began_after = me->steps;
}

static bool only_waits_for_the_end(const struct thread *thread) {
    if (!is_blocked_since(thread, run->steps)) return false;
    return thread->wait ? thread->wait->operation == OP_SLEEP || thread->wait->may_end_from_outside
                        : thread->operation == OP_JOIN && !can_never_go_on(thread);
}

static const struct thread *first_to_get_nowhere(uint64_t since) {
    for (const struct thread *thread = threads; thread < threads + run->slot_count; thread++)
        if (!thread->is_finished && thread->round_began_at <= since && !only_waits_for_the_end(thread))
            return thread;
    return NULL;
}

bool is_endless_since(uint64_t step) {
    return changed_at > step && !run->is_in_format_1 && !first_to_get_nowhere(step);
}

void leave_endless_runs(bool leaves) { leaves_runs = leaves; }
bool are_endless_runs_left(void) { return leaves_runs; }

static uint64_t middle(void) { return rules->max_steps / 2; }

// Returns whether it has come back.
static bool sample(uint64_t digest) {
    uint64_t window = rules->max_steps / WINDOWS;
    if (run->steps < middle() + window) *map_place(&watch.seen, digest | 1) = &watch;
    return run->steps >= rules->max_steps - window && map_find(&watch.seen, digest | 1);
}

bool watch_endless_threads(bool has_recurred) {
    if (!changed_at || run->is_in_format_1) return false;
    if (leaves_runs && !run->compares_states &&
        is_endless_since(GREATER(run->steps / 2, (uint64_t)WARMING_STEPS))) {
        own_run.was_left_endless = true;
        abandon_run();
    }
    if (run->steps < middle()) watch.is_on = has_recurred;
    if (run->steps < middle() || !watch.is_on || carrier_memory_size() > SMALL_MEMORY) return false;
    if (sample(mix(stack_digest(carrier_stack(self)), self->id)))
        *map_place(&watch.come_back, self->id + 1) = &watch;
    if (++watch.quanta % QUANTA_PER_LOOK == 0) watch.has_memory_come_back |= sample(digest_shared_memory());
    return true;
}

const struct thread *thread_left_behind(void) {
    if (!watch.has_memory_come_back || changed_at <= middle()) return NULL;
    for (const struct thread *thread = threads; thread < threads + run->slot_count; thread++)
        if (!thread->is_finished && !is_blocked_since(thread, middle()) &&
            !map_find(&watch.come_back, thread->id + 1))
            return NULL;
    return look_outside(true) ? NULL : first_to_get_nowhere(middle());
}
