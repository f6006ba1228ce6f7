// The ordering that the program's own synchronisation gives. Models state it here, and it goes to the
// sanitizer and, when `run.keeps_clocks` is set, into vector clocks of heddle's own.
#ifndef HEDDLE_SCHEDULER_ORDER_H
#define HEDDLE_SCHEDULER_ORDER_H

#include "scheduler/run.h"
#include "scheduler/sanitizer_contract.h"

// Ticks by slot; all zero is the earliest clock. It lives in scratch memory.
struct vector_clock {
    uint32_t *ticks;
    size_t size;
};

HOT uint32_t clock_tick(const struct vector_clock *clock, uint32_t slot) {
    return slot < clock->size ? clock->ticks[slot] : 0;
}

void clock_join(struct vector_clock *into, const struct vector_clock *from);
// Its own tick starts at 1, and rises after each release.
struct vector_clock *thread_clock(const struct thread *thread);
void clocks_acquire(const void *token);
void clocks_release(const void *token);

// All that happened before a release of `token` happens before what follows an acquire of it.
HOT void acquire(const void *token) {
    sanitizer_acquire(token);
    if (UNLIKELY(run.keeps_clocks)) clocks_acquire(token);
}

HOT void release(const void *token) {
    sanitizer_release(token);
    if (UNLIKELY(run.keeps_clocks)) clocks_release(token);
}

#endif
