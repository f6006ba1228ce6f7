// Ctrl-C, Ctrl-Z and their kin, and the waiting that they cut short.
#ifndef HEDDLE_SUPPORT_INTERRUPTION_H
#define HEDDLE_SUPPORT_INTERRUPTION_H

#include <stdbool.h>
#include <sys/types.h>
#include <time.h>

// How often heddle looks at its workers. The end of a child or an answer wakes it sooner.
extern const struct timespec tick;

void catch_signals(void);
bool is_interrupted(void);
// This child gets SIGTSTP when heddle is suspended, and SIGCONT when it goes on. Forget it before it is
// reaped, or at once after.
void suspend_with_heddle(pid_t child);
void forget_child(pid_t child);
void forget_children(void);
// Seconds on a clock that never goes back, and stands still while heddle is suspended.
double now(void);
void wait_a_tick(void);

#endif
