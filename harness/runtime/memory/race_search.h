// Where races are not findings, this finds the code that races, so that the search can switch there.
#ifndef HEDDLE_MEMORY_RACE_SEARCH_H
#define HEDDLE_MEMORY_RACE_SEARCH_H

#include "scheduler/strategy_contract.h"

extern bool is_looking_for_races; // set by races_begin

// Call it after run_begin. `found` is told the code of each access in a race; NULL means not to look.
void races_begin(void (*found)(uintptr_t code));
void look_for_race(uintptr_t address, size_t size, bool writes, uintptr_t code);
// Freeing a block races with the accesses that it does not follow.
void forget_accesses(uintptr_t address, size_t size);

#endif
