// Fences under weak memory. A seq_cst fence makes stores visible, but by itself orders no plain access.
#include "memory/weak_history.h"
#include "scheduler/scheduler.h"

enum { KEPT_FENCES = 64 };

static struct {
    uint32_t count;
    struct fence *fences; // by number, in a ring
} state;

static void forget_fences(void) { state = (__typeof__(state)){0}; }

uint32_t next_fence_number(void) { return state.count + 1; }

const struct fence *fence_in_force(bool is_sequential) {
    static const struct fence none;
    if (is_sequential) touch(&state, false);
    const struct vector_clock *mine = thread_clock(self);
    for (uint32_t number = state.count; number; number--) {
        const struct fence *fence = &state.fences[number % KEPT_FENCES];
        if (is_sequential || clock_tick(mine, fence->slot) >= fence->tick) return fence;
        if (state.count - number < KEPT_FENCES - 1) continue;
        // It stands in for those that are forgotten.
        staleness_was_bounded = true;
        return fence;
    }
    return &none;
}

static void join_total_order(const struct vector_clock *mine) {
    UNDO_AFTER_RUN(forget_fences);
    if (!state.fences) state.fences = scratch_allocate(KEPT_FENCES * sizeof *state.fences);
    const struct fence *last = &state.fences[state.count++ % KEPT_FENCES];
    struct fence *fence = &state.fences[state.count % KEPT_FENCES];
    *fence = (struct fence){state.count, self->slot, mine->ticks[self->slot], fence->before};
    clock_join(&fence->before, &last->before);
    clock_join(&fence->before, mine);
}

const void *const order_of_fences = &state;

void fence_weakly(int order) {
    keep_clocks();
    if (acquires(order)) acquire_fence_in_clocks();
    if (is_sequential(order)) join_total_order(thread_clock(self));
    if (releases(order)) release_fence_in_clocks();
}

void see_through_kernel(const void *word) {
    keep_clocks();
    struct vector_clock *mine = thread_clock(self);
    struct range range = {(uintptr_t)word, (uintptr_t)word + sizeof(uint32_t)};
    for (struct history *history = histories_near(range.begin); history; history = history->neighbour)
        if (overlap(history->range, range)) witness(newest_store(history), false);
    touch(word, true);
    touch(&state, true);
    join_total_order(mine);
    mine->ticks[self->slot]++;
}
