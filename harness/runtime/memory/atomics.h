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
    word128 result;                                  // what it read
};

// For the life of the process: `accessed` of the strategy and the search for races are told of atomics.
void watch_atomics(void);

// To the search for races, all atomic reads come from one place and all atomic writes from another.
enum { ATOMIC_READ_CODE = 1, ATOMIC_WRITE_CODE };
HOT bool is_atomic_code(uintptr_t code) { return code <= ATOMIC_WRITE_CODE; }

// The bits above the order are hints for lock elision. Consume counts as acquire.
HOT bool acquires(int order) {
    return (order & 0xff) != __ATOMIC_RELAXED && (order & 0xff) != __ATOMIC_RELEASE;
}
HOT bool releases(int order) { return (order & 0xff) >= __ATOMIC_RELEASE; }
HOT bool is_sequential(int order) { return (order & 0xff) == __ATOMIC_SEQ_CST; }

word128 value_in_memory(const volatile void *object, size_t size);
// What the operation writes if it reads `old` and does not fail.
word128 value_after(const struct atomic *atomic, word128 old);
// Tell whoever watches: whether another order with a mere read could matter, and whether it did write.
void show_to_strategy(const struct atomic *atomic, bool changes);
void show_to_race_search(const struct atomic *atomic, bool writes);

#endif
