// Fences under weak memory. A seq_cst fence makes stores visible, but by itself orders no plain access.
#include "memory/weak_history.h"
#include "memory/weak_order.h"
#include "scheduler/scheduler.h"

static const char fences;
const void *const order_of_fences = &fences;

void fence_weakly(int order) {
    keep_clocks();
    if (acquires(order)) acquire_fence_in_clocks();
    if (is_sequential(order)) order_fence();
    if (releases(order)) release_fence_in_clocks();
}

void see_through_kernel(const void *word) {
    keep_clocks();
    struct vector_clock *mine = thread_clock(self);
    struct range range = {(uintptr_t)word, (uintptr_t)word + sizeof(uint32_t)};
    for (struct history *history = histories_near(range.begin); history; history = history->neighbour)
        if (overlap(history->range, range)) witness(newest_store(history));
    touch(word, true);
    order_fence();
    mine->ticks[self->slot]++;
}
