// Replay under gdb.
#ifndef HEDDLE_SUPERVISOR_DEBUG_H
#define HEDDLE_SUPERVISOR_DEBUG_H

#include "explain/explanation.h"
#include "supervisor/runner.h"

// Fails if gdb is not installed. The caller frees the result.
char *find_debugger(void);
// Repeats the run that `runner` holds, and returns when the user leaves gdb.
void debug_run(const char *debugger, const struct runner *runner, const struct explanation *explanation);

#endif
