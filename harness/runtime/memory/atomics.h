// An atomic operation, for those that need a closer look at it than its step gives.
#ifndef HEDDLE_MEMORY_ATOMICS_H
#define HEDDLE_MEMORY_ATOMICS_H

#include "sanitizer/hooks.h"

enum atomic_kind { ATOMIC_LOAD, ATOMIC_STORE, ATOMIC_UPDATE, ATOMIC_COMPARE_EXCHANGE };

struct atomic {
    enum atomic_kind kind;
    const volatile void *object;
    size_t size;
    int order, failure_order;
    word128 operand, expected;
    word128 (*update)(word128 old, word128 operand); // NULL where the operand is the new value
    uintptr_t code;
    bool is_instruction; // in assembly: what it writes comes after the newest store
    word128 result;      // what it read
};

// For the rest of the run: `accessed` of the strategy is told of atomics.
void watch_atomics(void);

// The bits above the order are hints for lock elision. Consume counts as acquire.
HOT bool acquires(int order) {
    return (order & 0xff) != __ATOMIC_RELAXED && (order & 0xff) != __ATOMIC_RELEASE;
}
HOT bool releases(int order) { return (order & 0xff) >= __ATOMIC_RELEASE; }
HOT bool is_sequential(int order) { return (order & 0xff) == __ATOMIC_SEQ_CST; }

HOT int order_of(const struct atomic *atomic, bool writes) {
    return atomic->kind == ATOMIC_COMPARE_EXCHANGE && !writes ? atomic->failure_order : atomic->order;
}

// After its step: a load, a store or an exchange. Returns what it read.
word128 perform_atomic(struct atomic *atomic);
// After its step, if it has one.
void perform_fence(int order);

word128 value_in_memory(const volatile void *object, size_t size);
// What the operation writes if it reads `old` and does not fail.
word128 value_after(const struct atomic *atomic, word128 old);
// The low `size` bytes, or eight of them, as a signed number.
int64_t signed_value(word128 value, size_t size);
// In a traced run: the operation has read `old`.
void trace_atomic(const struct atomic *atomic, word128 old, bool writes);
// `changes` is false if it commutes with a load, as an update that leaves the value alone may.
void show_to_strategy(const struct atomic *atomic, bool changes);
// After what the operation acquires, and before what it releases.
void show_to_race_search(const struct atomic *atomic, bool writes);

#endif
