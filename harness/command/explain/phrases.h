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
// The action with what came of it: "load `ready` (read 0)", or "try `lock` (EBUSY)".
const char *step_phrase(struct traced_run *run, const struct event *step);

// The object's name with no number, which is the same in every run; or NULL.
const char *lasting_name(struct traced_run *run, const struct event *event);
bool is_setting_of_timer(const struct traced_run *run, const struct event *event);
// The EVENT_ERROR of the step's own call, or NULL.
const struct event *error_of_step(struct traced_run *run, const struct event *step);
const char *error_name(struct traced_run *run, const struct event *error);
const char *signal_name(struct traced_run *run, const struct event *handler);
const char *note_text(struct traced_run *run, const struct event *note);
const char *value_phrase(struct traced_run *run, int64_t value);

#endif
