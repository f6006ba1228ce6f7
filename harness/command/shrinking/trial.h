// How shrinking and the search near a schedule try a schedule out, whatever runs it.
#ifndef HEDDLE_SHRINKING_TRIAL_H
#define HEDDLE_SHRINKING_TRIAL_H

#include "schedule_file/departures.h"

// With a seed other than 0, a strategy takes over at step `from`.
struct wander {
    uint64_t from, seed;
};

// A run that has been made.
struct trial {
    struct departures taken;
    uint64_t steps;
    uint32_t delays; // the places at which a wait ran out early
};

struct judge {
    // Runs `given`. If it fails in the way that is wanted, fills in `trial` and returns true.
    bool (*fails)(struct judge *judge, const struct departures *given, struct wander wander,
                  struct trial *trial);
    // `fails` adds about a microsecond's worth for each microsecond of work. It is counted and not timed, so
    // that the same seed gives the same result. EFFORT_SPENT ends any search.
    uint64_t effort;
    bool picks_are_calls; // so the fewest of them count for more than anything else
};

#define EFFORT_SPENT (UINT64_MAX / 2)

// Replaces `failing` with the simplest run that is found to fail likewise: the one with the fewest
// delays, then the fewest preemptions, then the fewest surprises such as spurious wakeups, then the fewest
// departures. `thoroughness` multiplies the effort.
void shrink(struct judge *judge, struct trial *failing, uint64_t seed, unsigned thoroughness);

// Looks for a failure among schedules like `old`, which now passes in `steps` steps.
bool search_nearby(struct judge *judge, const struct departures *old, uint64_t steps, uint64_t seed,
                   struct trial *found);

#endif
