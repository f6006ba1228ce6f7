// POS (Yuan et al., 2018): each pending operation has a random priority and the highest runs. Those that
// conflict with it draw again, so an operation is held back only by others that it has to do with.
#include "strategy/pos.h"

static uint32_t priorities[THREAD_CEILING];
static uint32_t ranked;

static void begin(void) { ranked = 0; }

static uint32_t draw_priority(void) { return (uint32_t)random_next(&guide.random); }

const struct thread *pos_pick_among(struct turn turn, const uint64_t *candidates) {
    for (; ranked < run->slot_count; ranked++) priorities[ranked] = draw_priority();
    bool yields = takes_hint() && turn.usual != turn.current;
    if (yields) priorities[turn.current->slot] = 0;
    const struct thread *best = highest_among(candidates, priorities);
    if (yields && best == turn.current) best = turn.usual;
    bool changes = operation_changes(best->operation);
    FOR_EACH_THREAD (thread, runnable) {
        bool conflicts = (thread->object == best->object) & (changes | operation_changes(thread->operation));
        uint32_t drawn = draw_priority();
        priorities[thread->slot] = (conflicts | (thread == best) | yields) ? drawn : priorities[thread->slot];
        guide.effort++;
    }
    return best;
}

static const struct thread *pick(struct turn turn) { return pos_pick_among(turn, runnable); }

const struct heuristic pos = {begin, pick, NULL};
