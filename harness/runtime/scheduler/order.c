// Vector clocks, by thread and by token.
#include "scheduler/order.h"

#include "scheduler/sanitizer_contract.h"

static struct map clocks; // by token, and by an address inside each thread that is no token
static bool keeps_clocks;

static void forget_clocks(void) {
    clocks = (struct map){0};
    keeps_clocks = false;
}

void keep_clocks(void) {
    UNDO_AFTER_RUN(forget_clocks);
    keeps_clocks = true;
}

static struct vector_clock *clock_of(uintptr_t key) {
    UNDO_AFTER_RUN(forget_clocks);
    return map_obtain(&clocks, key, sizeof(struct vector_clock));
}

static void widen(struct vector_clock *clock, size_t size) {
    if (clock->size >= size) return;
    size = round_up(GREATER(size, (size_t)run->slot_count), 8);
    uint32_t *ticks = scratch_allocate(size * sizeof *ticks);
    for (size_t slot = 0; slot < clock->size; slot++) ticks[slot] = clock->ticks[slot];
    *clock = (struct vector_clock){ticks, size};
}

void clock_join(struct vector_clock *into, const struct vector_clock *from) {
    widen(into, from->size);
    for (size_t slot = 0; slot < from->size; slot++)
        into->ticks[slot] = GREATER(into->ticks[slot], from->ticks[slot]);
}

struct vector_clock *thread_clock(const struct thread *thread) {
    struct vector_clock *clock = clock_of((uintptr_t)&thread->depth);
    widen(clock, thread->slot + 1);
    if (!clock->ticks[thread->slot]) clock->ticks[thread->slot] = 1;
    return clock;
}

static void clocks_acquire(const void *token) { clock_join(thread_clock(self), clock_of((uintptr_t)token)); }

static void clocks_release(const void *token) {
    struct vector_clock *mine = thread_clock(self);
    clock_join(clock_of((uintptr_t)token), mine);
    mine->ticks[self->slot]++;
}

INLINED void acquire_in_clocks(const void *token) {
    if (UNLIKELY(keeps_clocks)) clocks_acquire(token);
}

INLINED void release_in_clocks(const void *token) {
    if (UNLIKELY(keeps_clocks)) clocks_release(token);
}

INLINED void acquire(const void *token) {
    sanitizer_acquire(token);
    acquire_in_clocks(token);
}

INLINED void release(const void *token) {
    sanitizer_release(token);
    release_in_clocks(token);
}
