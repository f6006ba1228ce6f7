// PCT (Burckhardt et al., 2010): the thread with the highest random priority runs, and at d - 1 random
// choices the running one drops below all the others. The length of a run is learned, and comes with the
// input.
#include "strategy/strategies.h"

enum { MAX_CHANGES = 8, FIRST_PRIORITY = 1 << 30 };

static uint32_t priorities[THREAD_CEILING], lowest;
static uint32_t ranked; // slots that have a priority
static uint32_t changes[MAX_CHANGES + 1], next_change;

static void begin(void) {
    static const uint8_t change_counts[] = {0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 5, 6, MAX_CHANGES};
    uint32_t count = change_counts[draw(COUNT_OF(change_counts))];
    for (uint32_t filled = 0; filled < count; filled++) {
        uint32_t choice = standing->choices + draw(guide.choices_left), index = filled;
        for (; index && changes[index - 1] > choice; index--) changes[index] = changes[index - 1];
        changes[index] = choice;
    }
    changes[count] = UINT32_MAX;
    ranked = next_change = 0;
    lowest = FIRST_PRIORITY;
}

static const struct thread *pick(struct turn turn) {
    for (; ranked < run->slot_count; ranked++) priorities[ranked] = FIRST_PRIORITY + draw(FIRST_PRIORITY);
    bool drops = takes_hint();
    for (; changes[next_change] <= standing->choices; next_change++) drops = true;
    if (drops) priorities[turn.current->slot] = --lowest;
    consult_again_at(changes[next_change]);
    return highest_among(runnable, priorities);
}

const struct heuristic pct = {begin, pick, NULL};
