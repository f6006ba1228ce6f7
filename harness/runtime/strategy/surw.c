// SURW (Zhao et al., 2025): the operations on one object are put in an order that is uniform among all their
// interleavings, by drawing the thread of the next one in proportion to how many it has left. Others that
// reach such an operation are held, and everything else is a random walk.
#include "strategy/plans.h"
#include "strategy/strategies.h"

static struct focus focus;
static uint32_t thread_count, left_in_all;
static uint32_t chosen; // id, or NO_THREAD

static void choose_next(void) {
    chosen = left_in_all ? 0 : NO_THREAD;
    for (uint32_t skipped = draw(left_in_all); left_in_all && skipped >= focus.counts[chosen]; chosen++)
        skipped -= focus.counts[chosen];
    guide.effort += thread_count / 4;
}

static void begin(void) {
    size_t size = LESSER(guide.plan_size, sizeof focus), counts_at = offsetof(struct focus, counts);
    thread_count = size > counts_at ? (uint32_t)((size - counts_at) / sizeof *focus.counts) : 0;
    focus.place_count = 0;
    if (thread_count) memcpy(&focus, guide.plan, size);
    focus.place_count = LESSER(focus.place_count, (uint8_t)MAX_FOCUS_PLACES);
    left_in_all = 0;
    // The counts are those of a whole run, of which the prefix has used a share.
    uint64_t length = standing->choices + (uint64_t)guide.choices_left;
    for (uint32_t id = 0; id < thread_count; id++) {
        focus.counts[id] =
            (uint16_t)((focus.counts[id] * (uint64_t)guide.choices_left + length - 1) / length);
        left_in_all += focus.counts[id];
    }
    choose_next();
}

static bool is_in_focus(const struct thread *thread) {
    if (!operation_reads(thread->operation) && !operation_writes(thread->operation)) return false;
    uint32_t place = short_place(thread->place);
    for (size_t index = 0; index < focus.place_count; index++)
        if (focus.places[index] == place) return true;
    return !focus.place_count;
}

static uint32_t left_of(const struct thread *thread) {
    return thread->id < thread_count ? focus.counts[thread->id] : 0;
}

static void use_up(const struct thread *thread, uint32_t count) {
    if (count) focus.counts[thread->id] = (uint16_t)(focus.counts[thread->id] - count);
    left_in_all -= count;
    choose_next();
}

// All that can run are held, so the chosen thread is waiting for one of them.
static const struct thread *release_one(void) {
    uint32_t total = 0;
    const struct thread *drawn = NULL;
    FOR_EACH_THREAD (thread, runnable) {
        uint32_t weight = GREATER(left_of(thread), 1U);
        total += weight;
        if (draw(total) < weight) drawn = thread;
    }
    return drawn;
}

static const struct thread *pick(struct turn turn) {
    static uint64_t free_threads[SET_WORDS];
    if (turn.current->is_finished && left_of(turn.current)) use_up(turn.current, left_of(turn.current));
    if (chosen == NO_THREAD) return draw_from(runnable);
    for (uint32_t word = 0; word < standing->set_words; word++) free_threads[word] = 0;
    FOR_EACH_THREAD (thread, runnable) {
        if (thread->id == chosen || !is_in_focus(thread)) set_add(free_threads, thread->slot);
        guide.effort += 3;
    }
    const struct thread *next = takes_hint() ? NULL : draw_from(free_threads);
    if (!next) next = release_one();
    if (is_in_focus(next)) use_up(next, LESSER(left_of(next), 1U));
    return next;
}

const struct heuristic surw = {begin, pick, NULL};
