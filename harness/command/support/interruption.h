// Ctrl-C and its kin, and the waiting that they cut short.
#ifndef HEDDLE_SUPPORT_INTERRUPTION_H
#define HEDDLE_SUPPORT_INTERRUPTION_H

#include <stdbool.h>
#include <time.h>

// How often heddle looks at its workers. The end of a child or an answer wakes it sooner.
extern const struct timespec tick;

void catch_signals(void);
bool is_interrupted(void);
// Seconds on a clock that never goes back.
double now(void);
void wait_a_tick(void);

#endif
