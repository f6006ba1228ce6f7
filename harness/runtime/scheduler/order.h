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
// Its own tick starts at 1, and rises after each release.
struct vector_clock *thread_clock(const struct thread *thread);

// For the rest of the run.
void keep_clocks(void);
// All that happened before a release of `token` happens before what follows an acquire of it.
void acquire(const void *token);
void release(const void *token);
// The same where the sanitizer knows already.
void acquire_in_clocks(const void *token);
void release_in_clocks(const void *token);

#endif
