// Picks any thread, and stays with it for a while whose usual length is drawn once per run.
#include "strategy/strategies.h"

static uint32_t longest_stay, stay_until;

static void begin(void) {
    longest_stay = 1U << draw(7);
    stay_until = 0;
}

static const struct thread *pick(struct turn turn) {
    const struct thread *next = turn.current;
    bool must_leave = takes_hint();
    if (must_leave || standing->choices >= stay_until || !can_run(next)) {
        next = draw_from(runnable);
        if (must_leave && next == turn.current) next = turn.usual;
        stay_until = standing->choices + 1 + draw(longest_stay);
    }
    consult_again_at(stay_until);
    return next;
}

const struct heuristic random_walk = {begin, pick, NULL};
