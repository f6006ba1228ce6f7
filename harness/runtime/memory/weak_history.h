// The recent stores of each atomic object, and who is bound to know of them.
#ifndef HEDDLE_MEMORY_WEAK_HISTORY_H
#define HEDDLE_MEMORY_WEAK_HISTORY_H

#include "memory/weak.h"
#include "scheduler/order.h"

enum { KEPT_STORES = 8 };

// What acquiring a store gives: a clock, and the token under which the sanitizer has the same.
struct legacy {
    struct vector_clock clock;
    const void *token;
};

struct store {
    word128 value;
    struct legacy legacy;
    struct vector_clock witnesses; // by slot: the tick at which the thread wrote or first read it, or 0
    int64_t time;
    uint32_t thread, stack;
    uint32_t sequential_before; // the first seq_cst fence to come after a seq_cst access of it, or 0
    bool is_own;                // an atomic store of the program's began its chain of updates
    bool is_update;             // nothing can come between it and the store before
};

// What one thread has done with one object.
struct visitor {
    struct visitor *next;
    uint32_t id;
    uint32_t stale_in_a_row;
    bool has_failed_spuriously;
    struct legacy released; // by its last releasing write, whose release sequence its later stores continue
};

struct history {
    struct history *neighbour; // in the same 16 bytes
    struct range range;
    bool is_mixed; // it overlaps an object of another size, so only its newest store is ever used
    bool has_lost_stores;
    uint32_t count;
    struct store *stores[KEPT_STORES + 1]; // in modification order. Memory holds the value of the last
    struct store *spare;
    struct visitor *visitors;
};

// weak_history.c
struct history *history_of(const volatile void *object, size_t size);
// The histories that lie in the same 16 bytes, as a list.
struct history *histories_near(uintptr_t address);
struct visitor *visitor_of(struct history *history);
// Returns a blank store that follows the one at `index`.
struct store *insert_store(struct history *history, uint32_t index);
void witness(struct store *store, bool is_sequential);
// The index of the oldest store that the running thread may read, or put a store of its own after.
uint32_t oldest_allowed(const struct history *history, bool is_sequential);

HOT struct store *newest_store(const struct history *history) { return history->stores[history->count - 1]; }
HOT bool overlap(struct range one, struct range other) {
    return one.begin < other.end && other.begin < one.end;
}

// weak_fences.c
// A seq_cst fence. Their total order is the order in which they are passed.
struct fence {
    uint32_t number, slot, tick;
    struct vector_clock before; // all that happens before this one or an earlier one
};

// The last fence that the running thread's next operation must respect. Its number is 0 if there is none.
const struct fence *fence_in_force(bool is_sequential);
uint32_t next_fence_number(void);

#endif
