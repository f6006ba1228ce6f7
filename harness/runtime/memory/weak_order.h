// The one order of all seq_cst accesses and fences. It need not be the order of their steps.
#ifndef HEDDLE_MEMORY_WEAK_ORDER_H
#define HEDDLE_MEMORY_WEAK_ORDER_H

#include "memory/weak_history.h"

// What the order demands of the running thread's next access. The sets are of events in the order.
struct precedence {
    bool is_sequential, is_bound;
    uint64_t fences;        // that happen before it
    uint64_t before_fences; // those, and all that precede them
    uint64_t before;        // the same, with all that precede the access if it is seq_cst
};
struct precedence precedence_of_access(bool is_sequential);

// The index of the oldest store that the access may read, or put a store of its own after.
uint32_t oldest_in_order(const struct history *history, struct precedence precedence);
// The access has read the store at `index`, or has just put it there.
void order_access(struct history *history, uint32_t index, bool writes, struct precedence precedence);
// The store is about to leave its history.
void settle_store(struct store *store);
void order_fence(void);

#endif
