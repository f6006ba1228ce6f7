// The system call that has every thread pass a full fence.
#ifndef HEDDLE_MEMORY_MEMBARRIER_H
#define HEDDLE_MEMORY_MEMBARRIER_H

#include "base/common.h"

// Returns as system_call does.
long membarrier_call(const long arguments[6], uintptr_t place);

#endif
