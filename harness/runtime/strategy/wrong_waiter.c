// A random walk whose notifies go to a waiter of the notifier's own kind, who is seldom the one meant.
#include "strategy/strategies.h"

static void begin(void) { random_walk.begin(); }
static const struct thread *pick(struct turn turn) { return random_walk.pick(turn); }

// Where a thread sleeps says more than its routine, which in C++ is the same for all.
static bool is_alike(const struct thread *waiter) {
    return self->slept_at ? waiter->place == self->slept_at : waiter->routine == self->routine;
}

static uint32_t pick_waiter(uint32_t count, const struct thread *const *waiters) {
    uint32_t first = draw(count);
    for (uint32_t offset = 0, option = first; offset < count;
         offset++, option = option + 1 == count ? 0 : option + 1)
        if (is_alike(waiters[option])) return option;
    return first;
}

const struct heuristic wrong_waiter = {begin, pick, pick_waiter};
