// Tells heddle what the runs could not see.
#ifndef HEDDLE_SCHEDULER_BLIND_SPOTS_H
#define HEDDLE_SCHEDULER_BLIND_SPOTS_H

#include "scheduler/run.h"

// The first of each kind and subject is kept, with the running thread's stack. The subject may be "".
void note_blind_spot(enum blindness blindness, const char *subject);
// The running thread performs an atomic operation that is weaker than seq_cst.
void note_weak_atomic(uintptr_t place);

// A place inside a shell would tell the user nothing, so its blind spots go to where it was started.
void note_origin(struct member *member);
void note_blind_spot_at_origin(enum blindness blindness);

#endif
