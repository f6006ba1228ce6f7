// Shrinks a failing schedule. Removing departures is not enough: the rest may only lead to the failure while
// the removed switch is there. So switches are also moved, and the search starts again from other runs that
// fail likewise.
#include "shrinking/trial.h"

#include "support/splitmix.h"

#include <string.h>

enum {
    REDUCING_EFFORT = 4000000, // most schedules stop getting shorter long before this
    VARYING_EFFORT = 150000,
    PATIENCE = 300, // for each departure: variations in a row that bring nothing
};

struct shrinker {
    struct judge *judge;
    uint64_t effort_limit, random;
    struct departures draft;
    struct trial latest;
};

static bool has_effort_left(const struct shrinker *shrinker) {
    return shrinker->judge->effort < shrinker->effort_limit;
}

static size_t count_surprises(const struct departures *departures) {
    size_t count = 0;
    for (size_t i = 0; i < departures->count; i++) count += departures->items[i].action != ACTION_RUN;
    return count;
}

static size_t count_calls(const struct shrinker *shrinker, const struct departures *departures) {
    size_t count = 0;
    for (size_t i = 0; shrinker->judge->picks_are_calls && i < departures->count; i++)
        count += departures->items[i].action == ACTION_PICK;
    return count;
}

static bool is_simpler(const struct shrinker *shrinker, const struct trial *one, const struct trial *other) {
    uint64_t costs[][2] = {
        {count_calls(shrinker, &one->taken), count_calls(shrinker, &other->taken)},
        {one->delays, other->delays},
        {count_preemptions(&one->taken), count_preemptions(&other->taken)},
        {count_surprises(&one->taken), count_surprises(&other->taken)},
        {one->taken.count, other->taken.count},
    };
    for (size_t i = 0; i < sizeof costs / sizeof *costs; i++)
        if (costs[i][0] != costs[i][1]) return costs[i][0] < costs[i][1];
    return one->steps < other->steps;
}

static void swap(struct trial *one, struct trial *other) {
    struct trial kept = *one;
    *one = *other;
    *other = kept;
}

static struct departure *start_draft(struct shrinker *shrinker, const struct trial *trial) {
    departures_set(&shrinker->draft, &trial->taken);
    return shrinker->draft.items;
}

static bool draft_fails(struct shrinker *shrinker, struct wander wander) {
    return has_effort_left(shrinker) &&
           shrinker->judge->fails(shrinker->judge, &shrinker->draft, wander, &shrinker->latest);
}

static bool draft_improves(struct shrinker *shrinker, struct trial *trial) {
    if (!draft_fails(shrinker, (struct wander){0}) || !is_simpler(shrinker, &shrinker->latest, trial))
        return false;
    swap(trial, &shrinker->latest);
    return true;
}

// From the end, where a removal disturbs least.
static bool remove_stretches(struct shrinker *shrinker, struct trial *trial) {
    bool improved = false;
    for (size_t length = trial->taken.count; length; length = length == 1 ? 0 : (length + 1) / 2) {
        size_t stride = length > 2 ? length : 1;
        for (size_t end = trial->taken.count; end >= length && has_effort_left(shrinker);) {
            start_draft(shrinker, trial);
            departures_remove(&shrinker->draft, end - length, length);
            improved |= draft_improves(shrinker, trial);
            end = end - stride < trial->taken.count ? end - stride : trial->taken.count;
        }
    }
    return improved;
}

static bool switches_to(const struct departure *departure, uint32_t thread) {
    return departure->action == ACTION_RUN && departure->value == thread;
}

// The preempted thread does its next stretch of work at once, instead of later.
static bool draft_later_switch(struct shrinker *shrinker, const struct trial *trial, size_t index) {
    struct departure *draft = start_draft(shrinker, trial);
    struct departure preemption = draft[index];
    for (size_t next = index + 1; next < shrinker->draft.count; next++) {
        if (draft[next].thread != preemption.thread || draft[next].action != ACTION_RUN) continue;
        for (size_t between = index + 1; between < next; between++)
            if (switches_to(&draft[between], preemption.thread)) draft[between].value = draft[next].value;
        draft[index] = draft[next];
        draft[index].value = preemption.value;
        departures_remove(&shrinker->draft, next, 1);
        return true;
    }
    return false;
}

// The stretch of work that the preemption ends is left for later.
static bool draft_earlier_switch(struct shrinker *shrinker, const struct trial *trial, size_t index) {
    struct departure *draft = start_draft(shrinker, trial);
    for (size_t previous = index; previous--;) {
        if (!switches_to(&draft[previous], draft[index].thread)) continue;
        draft[previous].value = draft[index].value;
        departures_remove(&shrinker->draft, index, 1);
        return true;
    }
    return false;
}

static bool join_stretches(struct shrinker *shrinker, struct trial *trial) {
    bool improved = false;
    for (size_t index = trial->taken.count; index-- && has_effort_left(shrinker);) {
        if (index >= trial->taken.count || trial->taken.items[index].action != ACTION_RUN) continue;
        improved |= (draft_earlier_switch(shrinker, trial, index) && draft_improves(shrinker, trial)) ||
                    (draft_later_switch(shrinker, trial, index) && draft_improves(shrinker, trial));
    }
    return improved;
}

static void reduce(struct shrinker *shrinker, struct trial *trial) {
    for (bool improved = true; improved;) {
        improved = remove_stretches(shrinker, trial);
        improved |= join_stretches(shrinker, trial);
    }
}

static uint64_t pick(struct shrinker *shrinker, uint64_t bound) {
    return splitmix_below(&shrinker->random, bound);
}

static void edit_draft(struct shrinker *shrinker) {
    struct departures *draft = &shrinker->draft;
    if (!draft->count) return;
    size_t index = pick(shrinker, draft->count);
    struct departure *edited = &draft->items[index];
    const struct departure *other = &draft->items[pick(shrinker, draft->count)];
    switch (pick(shrinker, 4)) {
    case 0:
        edited->value = pick(shrinker, 2) ? other->value : other->thread + (uint32_t)pick(shrinker, 2);
        break;
    case 1:
        edited->ordinal =
            edited->ordinal > 1 && pick(shrinker, 2) ? edited->ordinal - 1 : edited->ordinal + 1;
        break;
    default: departures_remove(draft, index, 1);
    }
}

// Looks for another run that fails likewise: one with a few edits, or one that ends in another way.
static bool vary(struct shrinker *shrinker, const struct trial *trial) {
    start_draft(shrinker, trial);
    struct wander wander = {0};
    if (pick(shrinker, 2)) {
        for (uint64_t edits = 1 + pick(shrinker, 3); edits; edits--) edit_draft(shrinker);
    } else {
        size_t kept = pick(shrinker, trial->taken.count);
        wander.from = kept ? trial->taken.items[kept - 1].step + 1 : 0;
        wander.seed = splitmix_next(&shrinker->random) | 1;
        departures_remove(&shrinker->draft, kept, SIZE_MAX);
    }
    if (!draft_fails(shrinker, wander)) return false;
    const struct departures *taken = &shrinker->latest.taken;
    return taken->count != trial->taken.count ||
           memcmp(taken->items, trial->taken.items, taken->count * sizeof *taken->items) != 0;
}

// Without some calls, the others need a schedule of their own.
static bool draft_fewer_calls(struct shrinker *shrinker, const struct trial *trial, struct wander *wander) {
    start_draft(shrinker, trial);
    struct departures *draft = &shrinker->draft;
    size_t count = 0;
    for (size_t i = 0; i < draft->count; i++)
        if (draft->items[i].action == ACTION_PICK) count = i + 1;
    if (!count) return false;
    *wander = (struct wander){draft->items[count - 1].step + 1, splitmix_next(&shrinker->random) | 1};
    departures_remove(draft, count, SIZE_MAX);
    size_t calls = count_calls(shrinker, draft);
    while (count_calls(shrinker, draft) == calls ? calls : draft->count && pick(shrinker, 2))
        departures_remove(draft, pick(shrinker, draft->count), 1);
    return true;
}

static void drop_calls(struct shrinker *shrinker, struct trial *trial) {
    enum { TRIES_IN_A_ROW = 20000 };
    struct wander wander;
    for (size_t idle = 0;
         idle < TRIES_IN_A_ROW && has_effort_left(shrinker) && draft_fewer_calls(shrinker, trial, &wander);
         idle++) {
        if (!draft_fails(shrinker, wander) || !is_simpler(shrinker, &shrinker->latest, trial)) continue;
        swap(trial, &shrinker->latest);
        idle = 0;
    }
}

void shrink(struct judge *judge, struct trial *failing, uint64_t seed, unsigned thoroughness) {
    struct shrinker shrinker = {.judge = judge, .random = seed};
    uint64_t start = judge->effort;
    shrinker.effort_limit = start + (uint64_t)REDUCING_EFFORT * thoroughness;
    reduce(&shrinker, failing);
    if (judge->picks_are_calls) {
        drop_calls(&shrinker, failing);
        start = judge->effort;
        shrinker.effort_limit = start + (uint64_t)REDUCING_EFFORT * thoroughness;
        reduce(&shrinker, failing);
    }

    shrinker.effort_limit = start + (uint64_t)VARYING_EFFORT * thoroughness;
    struct trial variant = {0};
    for (size_t idle = 0; idle < failing->taken.count * PATIENCE * thoroughness; idle++) {
        if (!has_effort_left(&shrinker)) break;
        if (!vary(&shrinker, failing)) continue;
        swap(&variant, &shrinker.latest);
        reduce(&shrinker, &variant);
        if (is_simpler(&shrinker, failing, &variant)) continue;
        if (is_simpler(&shrinker, &variant, failing)) idle = 0;
        swap(failing, &variant); // an equal one too: it has other neighbours
    }
    departures_free(&variant.taken);
    departures_free(&shrinker.draft);
    departures_free(&shrinker.latest.taken);
}
