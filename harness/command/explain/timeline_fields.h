// Reads a timeline, whose entries are arrays. page/types.js describes them.
#ifndef HEDDLE_EXPLAIN_TIMELINE_FIELDS_H
#define HEDDLE_EXPLAIN_TIMELINE_FIELDS_H

#include "explain/fields.h"

// Every entry starts with its thread, and all but wakes and threads go on with the index of their text.
enum { ENTRY_THREAD, ENTRY_TEXT };
enum { STEP_STACK = 2 };
enum { SPAN_FROM = 2, SPAN_TO };
enum { MARK_STEP = 2, MARK_KIND };
enum { WAKE_WOKEN = 1, WAKE_STEP };
enum { THREAD_NAME = 1 };

static inline json_int_t entry_count(const json_t *entry, size_t index) {
    enum { MOST = INT32_MAX };
    uint64_t count = count_of(json_array_get(entry, index));
    return count < MOST ? (json_int_t)count : MOST;
}

static inline const char *entry_words(const json_t *timeline, const json_t *entry) {
    return text_of(
        json_array_get(json_object_get(timeline, "texts"), (size_t)entry_count(entry, ENTRY_TEXT)));
}

// The innermost of the user's frames at a step, or NULL.
static inline const json_t *step_frame(const json_t *timeline, const json_t *step) {
    const json_t *stack =
        json_array_get(json_object_get(timeline, "stacks"), (size_t)entry_count(step, STEP_STACK));
    FOR_EACH_ELEMENT (frame, stack)
        if (!flag_field(frame, "library")) return frame;
    return NULL;
}

#endif
