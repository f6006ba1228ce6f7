// Threads, objects and events in words.
#ifndef HEDDLE_EXPLAIN_PHRASES_H
#define HEDDLE_EXPLAIN_PHRASES_H

#include "explain/operation_words.h"
#include "explain/traced_run.h"

const char *thread_tag(struct traced_run *run, uint32_t thread);            // "T2"
const char *thread_title(struct traced_run *run, uint32_t thread);          // "T2 (produce)"
const char *place_label(struct traced_run *run, const struct event *event); // "queue.c:30"
const char *at_place(struct traced_run *run, const struct event *event);    // " at queue.c:30", or ""

// Names the objects that the end of the run is about, before any is mentioned, so that two which the source
// calls by one name are told apart from the start.
void name_final_objects(struct traced_run *run);
// "`changed`", or NULL if what the event acts on has no name.
const char *object_name(struct traced_run *run, const struct event *event);
const char *object_phrase(struct traced_run *run, const struct event *event); // its name, or "a mutex"
const char *action_phrase(struct traced_run *run, const struct event *event); // "wait on `changed`"
const char *action_noun(struct traced_run *run, const struct event *event); // "signal", or "heddle_queue_put"

#endif
