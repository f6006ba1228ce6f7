// An explanation while it is being written: a headline, a table of threads, and sentences on the cause.
#ifndef HEDDLE_EXPLAIN_STORY_H
#define HEDDLE_EXPLAIN_STORY_H

#include "explain/fields.h"
#include "explain/phrases.h"

struct story {
    struct traced_run *run;
    const char *headline; // without the kind
    const char *test;     // NULL if none is known
    const char *identity; // what tells it from others at the same places, or NULL
    json_t *rows, *rows_by_text, *cause;
    const struct place **keys; // the places that make this fault the one it is
    size_t key_count;
    struct last_word {
        const struct event *event;
        const char *text;
    } * last_words; // one for each thread of each row
    size_t last_word_count;
    bool needs_history; // the cause lies somewhere in the steps before the end
};

// Adds the event's thread to the table. Threads that are alike share a row, which is returned.
json_t *story_row(struct story *story, const struct event *event, const char *action, const char *remark);
// A row that also quotes the source line.
void story_quote(struct story *story, const struct event *event, const char *action, const char *remark);
void story_say(struct story *story, const char *format, ...) __attribute__((format(printf, 2, 3)));
void story_key(struct story *story, const struct event *event);
// What the runtime said about the ending, or `otherwise`.
const char *story_message(struct story *story, const char *otherwise);

// Sets "function", "place" and, if they are known, "file" and "line".
void set_frame(json_t *object, const struct frame *frame);
// The frames but for the runtime's, innermost first. Those that give way to the user's have "library".
json_t *stack_value(const struct place *place);

// One for each kind of ending.
void tell_deadlock(struct story *story);
void tell_lost_wakeup(struct story *story);
void tell_livelock(struct story *story);
void tell_starvation(struct story *story);
void tell_fault(struct story *story);
void tell_calls(struct story *story);
// Returns false unless a line of the output is the cause.
bool tell_complaint(struct story *story);
void tell_data_race(struct story *story);
void tell_memory_error(struct story *story);

// Says why nothing woke the thread of an EVENT_STUCK.
void tell_missing_notify(struct story *story, const struct event *sleeper);
const char *name_of_test(struct traced_run *run);
// Adds which process and which test it is.
void tell_process(struct story *story);
// Adds " in T1 (work)" to the headline.
void name_failing_thread(struct story *story, uint32_t thread);

// Each says nothing unless the run shows that it applies.
void tell_stale_loads(struct story *story);
void tell_null_origin(struct story *story);
void tell_interruptions(struct story *story);
void tell_running_handlers(struct story *story);
void tell_virtual_clock(struct story *story);
void tell_injected_faults(struct story *story);

#endif
