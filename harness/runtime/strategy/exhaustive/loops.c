// The bound on spinning. A loop that waits for another thread can go round any number of times, so the tree
// needs a bound. It rests only on what the thread itself has done, and so is the same in all runs that the
// reduction takes for one.
#include "strategy/exhaustive/tree_internal.h"

enum { FREE_YIELDS = 2, FREE_SPINS = 1, DASHES_PER_PLACE = 2, DASH_STEPS = 1200 };

// One thread's history at one place. Times are in that thread's steps.
struct haunt {
    uint32_t visited_at, yielded_at, loop_began_at;
    uint32_t yields, dashes, early_timeouts;
};

static struct map haunts;
static struct { uint32_t loop_began_at, steps_left; } dash;

void loops_begin(void) { haunts = (struct map){0}; }

static struct haunt *haunt_of(const struct thread *thread) {
    return map_obtain(&haunts, mix(thread->place, thread->slot) | 1, sizeof(struct haunt));
}

uint32_t *early_timeouts_of(const struct thread *thread) { return &haunt_of(thread)->early_timeouts; }

bool arrive_in_loop(const struct thread *thread, bool is_yielding) {
    struct haunt *haunt = haunt_of(thread);
    uint32_t last_visit = haunt->visited_at;
    haunt->visited_at = thread->steps;
    if (!is_yielding || thread->is_finished || thread->wait) return false;
    haunt->loop_began_at = haunt->yields ? haunt->yielded_at : last_visit;
    haunt->yielded_at = thread->steps;
    uint32_t allowed = thread->operation == OP_YIELD ? FREE_YIELDS
                       : has_ended_quantum(thread)   ? 0
                                                     : FREE_SPINS;
    return ++haunt->yields > allowed && last_visit && run->live_count > 1;
}

bool may_dash(const struct thread *thread) { return haunt_of(thread)->dashes < DASHES_PER_PLACE; }

void begin_dash(const struct thread *thread) {
    haunt_of(thread)->dashes++;
    dash = (__typeof__(dash)){haunt_of(thread)->loop_began_at, DASH_STEPS};
}

enum loop_state continue_dash(const struct thread *thread) {
    if (!can_run(thread) || haunt_of(thread)->visited_at < dash.loop_began_at) return LOOP_LEFT;
    return dash.steps_left-- ? LOOP_GOES_ON : LOOP_ENDLESS;
}
