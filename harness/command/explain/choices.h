// How a run came to its end: where its schedule departs from the default, and the last turns.
#ifndef HEDDLE_EXPLAIN_CHOICES_H
#define HEDDLE_EXPLAIN_CHOICES_H

#include "explain/story.h"

// The choice that an EVENT_DEPARTURE stands for, as a clause without its place; NULL for any other event.
const char *choice_phrase(struct traced_run *run, const struct event *event);
// Sets the finding's counts of each kind of choice, its "needs" and its "choices".
void set_choices(json_t *finding, struct traced_run *run);

// What the last few threads to run did, in order; nothing if only one ever ran and it has no values to show.
json_t *last_turns(struct traced_run *run);

#endif
