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

// Of events in the order of seq_cst. Only weak_order.c can read one.
struct event_set {
    uint64_t bits;
    uint32_t as_of;
    bool had_older;
};

struct store {
    word128 value;
    struct legacy legacy;
    struct vector_clock witnesses; // by slot: the tick at which the thread wrote or first read it, or 0
    int64_t time;
    uint32_t thread, stack;
    uint32_t slot, tick; // of its writing; the tick is 0 if no atomic operation wrote it
    struct event_set accesses, before_write, before_reads; // each access counts as before itself
    bool is_own;    // an atomic store of the program's began its chain of updates
    bool is_update; // nothing can come between it and the store before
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
    struct history *next_active; // these three are for weak_order.c
    uint32_t active_at;
    bool is_active;
};

struct history *history_of(const volatile void *object, size_t size);
// The histories that lie in the same 16 bytes, as a list.
struct history *histories_near(uintptr_t address);
struct visitor *visitor_of(struct history *history);
// Returns a blank store that follows the one at `index`.
struct store *insert_store(struct history *history, uint32_t index);
void witness(struct store *store);
// Whether an access of the store happens before that clock.
bool is_known(const struct store *store, const struct vector_clock *clock);
// Returns the clock, set to zero.
struct vector_clock cleared(struct vector_clock clock);
// The index of the oldest store that the running thread may read, or put a store of its own after, unless the
// order of seq_cst rules it out.
uint32_t oldest_allowed(const struct history *history);

HOT struct store *newest_store(const struct history *history) { return history->stores[history->count - 1]; }
HOT bool overlap(struct range one, struct range other) {
    return one.begin < other.end && other.begin < one.end;
}

#endif
