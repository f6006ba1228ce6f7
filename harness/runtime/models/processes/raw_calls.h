// System calls in the program's own assembly, which no interceptor sees.
#ifndef HEDDLE_MODELS_PROCESSES_RAW_CALLS_H
#define HEDDLE_MODELS_PROCESSES_RAW_CALLS_H

#include <signal.h>
#include <stdbool.h>

// Has the kernel send SIGSYS for those that wait, wake, start a thread or a process, or use an absent
// feature. Where it will not, a run that blocks in one still ends as stalled.
void trap_raw_calls(void);
// Returns whether it has answered the trapped call that a SIGSYS tells of. It ends the run if it cannot.
bool answer_raw_call(const siginfo_t *information, void *context);

#endif
