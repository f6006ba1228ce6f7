// Vector clocks, by thread and by token.
#include "scheduler/order.h"

#include "scheduler/sanitizer_contract.h"
#include "scheduler/scheduler_internal.h"

RUN_NOTES static struct map clocks; // by token
static struct thread_clocks thread_clocks[THREAD_CEILING];
PART_OF_RUN_STATE(main_clocks, thread_clocks[0]);
RUN_NOTES static bool keeps_clocks;

static void forget_clocks(void) {
    memset(thread_clocks + 1, 0, (run->slot_count - 1) * sizeof *thread_clocks);
}

void keep_clocks(void) { keeps_clocks = true; }

static struct vector_clock *clock_of(const void *token) {
    return map_obtain(&clocks, (uintptr_t)token, sizeof(struct vector_clock));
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

COLD static void start_clock(const struct thread *thread) {
    UNDO_AFTER_RUN(forget_clocks);
    struct vector_clock *clock = &thread_clocks[thread->slot].now;
    widen(clock, thread->slot + 1);
    clock->ticks[thread->slot] = 1;
}

INLINED struct thread_clocks *clocks_of(const struct thread *thread) {
    if (UNLIKELY(!thread_clocks[thread->slot].now.size)) start_clock(thread);
    return &thread_clocks[thread->slot];
}

INLINED uint32_t own_tick(void) { return clock_tick(&thread_clocks[self->slot].now, self->slot); }

uint64_t digest_followers(uint32_t slot, uint32_t tick, bool expects_fences) {
    uint64_t digest = 1;
    bool do_all_follow = true;
    for (uint32_t other = 0; other < run->slot_count; other++) {
        if (threads[other].is_finished || other == slot) continue;
        const struct thread_clocks *theirs = &thread_clocks[other];
        unsigned ways = clock_tick(&theirs->now, slot) >= tick
                            ? 2 + (clock_tick(&theirs->released, slot) >= tick)
                            : expects_fences && clock_tick(&theirs->unacquired, slot) >= tick;
        do_all_follow &= ways >= 2;
        digest = mix(digest, ways);
    }
    if (do_all_follow) return 0;
    digest = mix(digest, clock_tick(&thread_clocks[slot].released, slot) >= tick);
    for (size_t index = 0; clocks.entries && index <= clocks.mask; index++) {
        const struct map_entry *token = &clocks.entries[index];
        if (token->value && clock_tick(token->value, slot) >= tick) digest += scramble(mix(0, token->key));
    }
    return digest | 1;
}

void load_in_clocks(const void *object, bool acquires) {
    struct thread_clocks *mine = clocks_of(self);
    clock_join(acquires ? &mine->now : &mine->unacquired, clock_of(object));
}

void store_in_clocks(const void *object, bool releases, bool is_update) {
    struct thread_clocks *mine = clocks_of(self);
    struct vector_clock *clock = clock_of(object);
    for (size_t slot = 0; releases && !is_update && slot < clock->size; slot++) clock->ticks[slot] = 0;
    clock_join(clock, releases ? &mine->now : &mine->released);
    mine->now.ticks[self->slot] += releases;
}

void acquire_fence_in_clocks(void) {
    own_run.has_had_fence = true;
    struct thread_clocks *mine = clocks_of(self);
    clock_join(&mine->now, &mine->unacquired);
}

void release_fence_in_clocks(void) {
    struct thread_clocks *mine = clocks_of(self);
    clock_join(&mine->released, &mine->now);
    mine->now.ticks[self->slot]++;
}

INLINED void acquire(const void *token) {
    sanitizer_acquire(token);
    if (UNLIKELY(keeps_clocks)) load_in_clocks(token, true);
}

INLINED void release(const void *token) {
    sanitizer_release(token);
    if (UNLIKELY(keeps_clocks)) store_in_clocks(token, true, true);
}
