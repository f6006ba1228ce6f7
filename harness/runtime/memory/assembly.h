// What the other hooks need to know of inline assembly.
#ifndef HEDDLE_MEMORY_ASSEMBLY_H
#define HEDDLE_MEMORY_ASSEMBLY_H

#include "scheduler/run.h"

extern bool program_has_assembly; // with an atomic instruction or a fence. Only assembly.c sets it

// Whether the running thread is between the two hooks of a statement.
bool is_in_assembly(void);
// In such a program, after the step of each of C's own atomics.
void heed_compiler_barriers(enum operation operation, int order);

#endif
