// What the sanitizers need from the record of the heap. memory/heap_history.c implements it.
#ifndef HEDDLE_SANITIZER_HEAP_RECORD_H
#define HEDDLE_SANITIZER_HEAP_RECORD_H

#include <stdint.h>

// Adds EVENT_ALLOCATED and EVENT_FREED for the latest block that holds `address` or lies just beside it.
void trace_heap_block(uintptr_t address);

#endif
