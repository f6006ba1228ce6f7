// Plain accesses and calls.
#ifndef HEDDLE_MEMORY_ACCESSES_H
#define HEDDLE_MEMORY_ACCESSES_H

#include "base/common.h"

// Call it once the run's strategy is set and it is known whether the run looks for races.
void accesses_begin(void);
// The running thread has freed this block.
void note_free(uintptr_t address, size_t size);

#endif
