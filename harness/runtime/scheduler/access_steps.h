// Steps at plain accesses, for the hooks that see those accesses.
#ifndef HEDDLE_SCHEDULER_ACCESS_STEPS_H
#define HEDDLE_SCHEDULER_ACCESS_STEPS_H

#include "scheduler/run.h"

// Most accesses only count down. After each step, the count starts from this.
enum { ACCESS_GAP = 1024 };
void set_access_countdown(int32_t count);
// Counts one access, and returns whether the count has run out.
bool count_down_access(void);

// In a run that is counting: sets `self->key` to name the plain access that the thread is about to make.
void name_access(enum operation operation);
// A step before a plain access. It counts towards no quantum or limit, so the default schedule is the same
// whichever accesses are steps.
void access_step(enum operation operation, const void *object, uintptr_t code);
uint32_t count_access_steps(void);

#endif
