// The program's memory beside its globals and stacks, as far as a carrier needs it.
#ifndef HEDDLE_MEMORY_CONTRACT_H
#define HEDDLE_MEMORY_CONTRACT_H

#include "base/run_state.h"

// memory/heap.c
// What has been allocated so far, by the constructors of libraries, is the program's. From now on, what is
// allocated outside a run is heddle's.
void heap_close_early_blocks(void);
// Returns the part that is in use.
struct range heap_take_snapshot(void);
// Clears all that has been added since. It is called before the rest is put back.
void heap_reset(void);
struct range heap_added(void);
uint64_t heap_digest(void);
// About how many bytes that reads.
size_t heap_size(void);

// models/processes/memory_maps.c
void mappings_take_snapshot(range_visitor *keep);
uint64_t mappings_digest(void);
size_t mappings_size(void);

#endif
