// What the explanations of threads that get no further share.
#ifndef HEDDLE_EXPLAIN_STUCK_THREADS_H
#define HEDDLE_EXPLAIN_STUCK_THREADS_H

#include "explain/story.h"

#define FOR_EACH_STUCK(stuck, run)                                                                           \
    for (const struct event *(stuck) = NULL; ((stuck) = next_event((run), (stuck), EVENT_STUCK));)

void add_stuck_row(struct story *story, const struct event *stuck);
// Adds a row for each stuck thread that `shown` does not mark. Those that only wait to join come last.
void add_other_rows(struct story *story, const bool *shown);
void key_by_root_waits(struct story *story);
// Why nothing woke the sleepers, or only those that could go on.
void tell_missing_notifies(struct story *story, bool only_lost);
// Whether this event is about the mutex that a wait on a condition takes back.
bool is_end_of_wait(struct traced_run *run, const struct event *locking);
// Returns false unless threads wait for each other in a cycle. It marks those in `shown`.
bool tell_cycle(struct story *story, bool *shown);

#endif
