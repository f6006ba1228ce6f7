// What the explanations of threads that get no further share.
#ifndef HEDDLE_EXPLAIN_STUCK_THREADS_H
#define HEDDLE_EXPLAIN_STUCK_THREADS_H

#include "explain/story.h"

#define FOR_EACH_STUCK(stuck, run)                                                                           \
    for (const struct event *(stuck) = NULL; ((stuck) = next_event((run), (stuck), EVENT_STUCK));)

// Adds a row for each stuck thread that `shown` does not mark. Those that only wait to join come last.
void add_other_rows(struct story *story, const bool *shown);
void key_by_root_waits(struct story *story);

#endif
