// Calls that could block, or start a thread, where the scheduler would not know.
#ifndef HEDDLE_MODELS_PROCESSES_REFUSALS_H
#define HEDDLE_MODELS_PROCESSES_REFUSALS_H

#include <stdint.h>

// Ends the run as inconclusive. It returns outside a run, and in a program that runs by itself.
void refuse_call(const char *name);
// fcntl's F_SETLKW and F_OFD_SETLKW.
int lock_record(int descriptor, int command, long argument, uintptr_t place);

#endif
