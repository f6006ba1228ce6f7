// Calls of functions: their contexts, and the ways into and out of prebuilt code.
#ifndef HEDDLE_MEMORY_CALLS_H
#define HEDDLE_MEMORY_CALLS_H

#include "scheduler/run.h"

// At the start of each run, once it is known whether it is traced.
void calls_begin(void);
// The program has loaded a module, or has unloaded one.
void note_changed_modules(void);

// A model calls a function that the program gave it, which may be prebuilt.
#define CALL_PROGRAM(function, call)                                                                         \
    do {                                                                                                     \
        bool has_entered = begin_program_call((uintptr_t)(function));                                        \
        call;                                                                                                \
        if (UNLIKELY(has_entered)) end_program_call();                                                       \
    } while (0)

bool begin_program_call(uintptr_t function);
void end_program_call(void);

#endif
