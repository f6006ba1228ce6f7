// Reads-from guidance (Wolff et al., 2024): the plan forces or forbids a few pairs of a write and a read.
// Each thread is hurried, held back or left alone to that end, and POS picks among the most urgent.
#include "strategy/plans.h"
#include "strategy/pos.h"

enum urgency { HELD, FREE, HURRIED, URGENCY_COUNT };

static struct constraint constraints[MAX_CONSTRAINTS];
static size_t constraint_count; // of those not yet met
static struct map last_writers; // by object

static void begin(void) {
    constraint_count = LESSER(guide.plan_size / sizeof *constraints, (size_t)MAX_CONSTRAINTS);
    if (constraint_count) memcpy(constraints, guide.plan, constraint_count * sizeof *constraints);
    last_writers = (struct map){0};
    pos.begin();
}

static uint32_t last_writer(const struct thread *thread) {
    return (uint32_t)(uintptr_t)map_find(&last_writers, (uintptr_t)thread->object);
}

static bool is_rival(const struct constraint *constraint, uint32_t place) {
    for (size_t index = 1; index < MAX_WRITERS; index++)
        if (constraint->rivals[index] == place) return true;
    return false;
}

static enum urgency urgency_under(const struct constraint *constraint, const struct thread *thread,
                                  uint32_t place) {
    if (place != constraint->reader && !is_rival(constraint, place)) return FREE;
    bool is_set_up = (last_writer(thread) == constraint->writer) != (constraint->is_forbidden != 0);
    if (place == constraint->reader && is_set_up) return HURRIED;
    bool sets_up = (place == constraint->writer) != (constraint->is_forbidden != 0);
    if (place == constraint->reader) return sets_up && is_rival(constraint, place) ? FREE : HELD;
    return is_set_up && !sets_up ? HELD : FREE;
}

static enum urgency urgency_of(const struct thread *thread) {
    uint32_t place = short_place(thread->place);
    enum urgency urgency = FREE;
    for (size_t index = 0; index < constraint_count && urgency != HELD; index++) {
        enum urgency under_this = urgency_under(&constraints[index], thread, place);
        if (under_this != FREE) urgency = under_this;
    }
    return urgency;
}

static void perform(const struct thread *thread) {
    uint32_t place = short_place(thread->place);
    for (size_t index = constraint_count; index--;) {
        const struct constraint *constraint = &constraints[index];
        if (place == constraint->reader && urgency_under(constraint, thread, place) == HURRIED)
            constraints[index] = constraints[--constraint_count];
    }
    if (constraint_count && thread->object && operation_writes(thread->operation))
        *map_place(&last_writers, (uintptr_t)thread->object) = (void *)(uintptr_t)place;
}

static const struct thread *pick(struct turn turn) {
    static uint64_t sets[URGENCY_COUNT][SET_WORDS];
    if (!constraint_count) return pos_pick_among(turn, runnable);
    for (uint32_t word = 0; word < standing->set_words; word++)
        sets[HELD][word] = sets[FREE][word] = sets[HURRIED][word] = 0;
    enum urgency most = HELD;
    FOR_EACH_THREAD (thread, runnable) {
        enum urgency urgency = urgency_of(thread);
        set_add(sets[urgency], thread->slot);
        most = GREATER(most, urgency);
        guide.effort += 2 * constraint_count;
    }
    // One that spins may be waiting for one that is held.
    const struct thread *next =
        pos_pick_among(turn, standing->is_yielding && draw(2) ? runnable : sets[most]);
    perform(next);
    return next;
}

const struct heuristic reads_from = {begin, pick, NULL};
