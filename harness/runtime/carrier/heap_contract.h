// The program's heap, as far as a reset needs it. There is one implementation for each way of linking.
#ifndef HEDDLE_CARRIER_HEAP_CONTRACT_H
#define HEDDLE_CARRIER_HEAP_CONTRACT_H

#include "base/common.h"

// What has been allocated so far, by the constructors of libraries, is part of every run's starting state.
// From now on, what is allocated outside a run is heddle's.
void heap_close_early_blocks(void);
void heap_visit_early_blocks(void (*visit)(struct range));
// Frees what the last run left. Returns NULL, or why the heap cannot be put back.
const char *heap_reset(void);
uint64_t heap_digest(void);
// About how many bytes that reads.
size_t heap_size(void);

#endif
