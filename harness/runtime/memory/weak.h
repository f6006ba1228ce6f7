// --memory-model c11: an atomic operation may take any place in its object's history that C11 allows.
#ifndef HEDDLE_MEMORY_WEAK_H
#define HEDDLE_MEMORY_WEAK_H

#include "memory/atomics.h"
#include "scheduler/run.h"

// Then a thread gets the object's newest store, so that a loop which waits for it ends.
enum { STALE_LOADS_IN_A_ROW = 3 };

// Whether a bound has ever kept this process from something that C11 allows. Only the files of weak memory
// set it.
extern bool staleness_was_bounded;

// After the operation's step. It sets `result`, and returns whether the object changed.
bool perform_weakly(struct atomic *atomic);
// The object of the step before a seq_cst fence.
extern const void *const order_of_fences;
void fence_weakly(int order);
bool has_kept_stores(void);
// The next owner of the memory must not read the stores of the last.
void forget_stores(uintptr_t address, size_t size);
void see_through_kernel(const void *word);

// A futex call is a full barrier, and reads the newest value of its word.
HOT void pass_kernel_barrier(const void *word) {
    if (UNLIKELY(rules->weak_memory)) see_through_kernel(word);
}

// For the rest of the run, the order of seq_cst events is that of their steps.
void keep_order_of_steps(void);

#endif
