// The ordering that the program's own synchronisation gives. Models state it here, and it goes to the
// sanitizer and, after keep_clocks, into vector clocks of heddle's own.
#ifndef HEDDLE_SCHEDULER_ORDER_H
#define HEDDLE_SCHEDULER_ORDER_H

#include "scheduler/run.h"

// Ticks by slot; all zero is the earliest clock. It lives in scratch memory.
struct vector_clock {
    uint32_t *ticks;
    size_t size;
};

HOT uint32_t clock_tick(const struct vector_clock *clock, uint32_t slot) {
    return slot < clock->size ? clock->ticks[slot] : 0;
}

void clock_join(struct vector_clock *into, const struct vector_clock *from);

struct thread_clocks {
    struct vector_clock now;        // its own tick starts at 1, and rises after each release
    struct vector_clock unacquired; // for its next acquire fence
    struct vector_clock released;   // by its last release fence
};

struct thread_clocks *clocks_of(const struct thread *thread);
HOT struct vector_clock *thread_clock(const struct thread *thread) { return &clocks_of(thread)->now; }
// The running thread's, or 0 if its clock has not been asked for.
uint32_t own_tick(void);

// A hash of which threads and tokens come after this tick of the slot's, or 0 if all threads do.
uint64_t digest_followers(uint32_t slot, uint32_t tick, bool expects_fences);

// For the rest of the run.
void keep_clocks(void);
// All that happened before a release of `token` happens before what follows an acquire of it.
void acquire(const void *token);
void release(const void *token);

// The ordering of atomics and fences, in the clocks alone. A load without acquire order counts at the
// thread's next acquire fence, and a store without release order passes on what came before its last release
// fence.
void load_in_clocks(const void *object, bool acquires);
// Unless it is an update, a store with release order passes on nothing of the stores before it.
void store_in_clocks(const void *object, bool releases, bool is_update);
void acquire_fence_in_clocks(void);
void release_fence_in_clocks(void);

#endif
