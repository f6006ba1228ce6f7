// Searches near a schedule that no longer fails. An edit to a program shifts the counts and thread numbers in
// its schedules, and may leave a fault as it was.
#include "shrinking/trial.h"

#include "support/splitmix.h"

enum { NEARBY_EFFORT = 600000, NEARBY_RUNS = 20000 };

static uint32_t shifted(uint32_t number, int distance, uint32_t least) {
    int64_t moved = (int64_t)number + distance;
    return moved < least || moved >= UINT32_MAX ? number : (uint32_t)moved;
}

static int pick_distance(uint64_t *random) {
    int distance = 1 + (int)splitmix_below(random, splitmix_below(random, 4) ? 2 : 8);
    return splitmix_below(random, 2) ? distance : -distance;
}

// As when a thread is added or removed.
static void shift_threads(struct departures *schedule, uint64_t *random) {
    uint32_t first =
        splitmix_below(random, 2) ? schedule->items[splitmix_below(random, schedule->count)].thread : 1;
    int distance = pick_distance(random);
    for (size_t i = 0; i < schedule->count; i++) {
        struct departure *departure = &schedule->items[i];
        if (departure->operation == OP_CREATE || departure->operation == OP_JOIN)
            departure->ordinal = shifted(departure->ordinal, distance, 1);
        if (departure->thread && departure->thread >= first)
            departure->thread = shifted(departure->thread, distance, 1);
        if (action_names_thread(departure->action) && departure->value && departure->value >= first)
            departure->value = shifted(departure->value, distance, 1);
    }
}

// As when calls are added or removed: before a loop, or in each turn of it.
static void shift_counts(struct departures *schedule, uint64_t *random) {
    struct departure model = schedule->items[splitmix_below(random, schedule->count)];
    bool any_thread = splitmix_below(random, 2);
    bool in_loop = splitmix_below(random, 4) == 0;
    int distance = pick_distance(random);
    for (size_t i = 0; i < schedule->count; i++) {
        struct departure *departure = &schedule->items[i];
        bool paired = (departure->operation == OP_LOCK && model.operation == OP_UNLOCK) ||
                      (departure->operation == OP_UNLOCK && model.operation == OP_LOCK);
        if (!any_thread && departure->thread != model.thread) continue;
        if (departure->operation != model.operation && !paired) continue;
        if (in_loop && departure->ordinal < UINT16_MAX) {
            departure->ordinal = 2 * departure->ordinal - (distance < 0 && departure->ordinal);
        } else if (departure->offset && splitmix_below(random, 2)) {
            departure->offset = shifted(departure->offset, distance, 1);
        } else {
            departure->ordinal = shifted(departure->ordinal, distance, !departure->offset);
        }
    }
}

bool search_nearby(struct judge *judge, const struct departures *old, uint64_t steps, uint64_t seed,
                   struct trial *found) {
    uint64_t limit = judge->effort + NEARBY_EFFORT;
    SCOPED_DEPARTURES draft = {0};
    for (unsigned run = 0; run < NEARBY_RUNS && judge->effort < limit; run++) {
        departures_set(&draft, old);
        uint64_t shifts = old->count ? splitmix_below(&seed, 4) : 0;
        for (uint64_t i = 0; i < shifts; i++)
            (splitmix_below(&seed, 4) ? shift_counts : shift_threads)(&draft, &seed);
        struct wander wander = {0};
        if (!shifts || splitmix_below(&seed, 3) == 0) {
            wander.from = splitmix_below(&seed, 4) ? splitmix_below(&seed, steps) : 0;
            wander.seed = splitmix_next(&seed) | 1;
        }
        if (judge->fails(judge, &draft, wander, found)) return true;
    }
    return false;
}
