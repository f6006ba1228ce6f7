// Long stretches of plain accesses with no step between them.
#ifndef HEDDLE_MEMORY_STRETCHES_H
#define HEDDLE_MEMORY_STRETCHES_H

#include "base/common.h"

// Called when the countdown has run out. It makes a step if the thread spins, or has computed for long.
void watch_stretch(const void *address, bool writes, uintptr_t code);

#endif
