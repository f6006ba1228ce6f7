// Adds rows and sentences to an explanation.
#include "explain/story.h"

#include "support/wording.h"

#include <string.h>

void set_frame(json_t *object, const struct frame *frame) {
    set_text(object, "function", frame->function);
    set_text(object, "place", frame->label);
    if (!frame->file) return;
    set_text(object, "file", frame->file);
    set_count(object, "line", frame->line);
}

json_t *stack_value(const struct place *place) {
    json_t *stack = json_array();
    for (size_t i = 0; i < place->count; i++) {
        const struct frame *frame = place->frames[i];
        if (frame->owner == OWNER_RUNTIME) continue;
        json_t *entry = json_object();
        set_frame(entry, frame);
        if (frame->owner < place->user->owner) json_object_set_new(entry, "library", json_true());
        json_array_append_new(stack, entry);
    }
    return stack;
}

static const char *user_frames(struct pool *pool, const struct place *place) {
    const char *labels = "";
    for (size_t i = 0; i < place->count; i++)
        if (place->frames[i]->owner == place->user->owner)
            labels = joined(pool, labels, " ", place->frames[i]->label);
    return labels;
}

json_t *story_row(struct story *story, const struct event *event, const char *action, const char *remark) {
    struct traced_run *run = story->run;
    const struct place *place = event_place(run, event);
    const char *name = run_thread(run, event->thread)->name;
    const char *text = *remark ? joined(run->pool, action, ": ", remark) : action;
    const char *likeness = pool_format(run->pool, "%s\n%s\n%s", name, text, user_frames(run->pool, place));
    json_t *row = json_object_get(story->rows_by_text, likeness);
    if (!row) {
        row = json_pack("{s[]}", "numbers");
        set_text(row, "name", name);
        set_frame(row, place->user);
        set_text(row, "action", action);
        set_text(row, "remark", remark);
        json_object_set_new(row, "stack", stack_value(place));
        json_object_set(story->rows_by_text, likeness, row);
        json_array_append_new(story->rows, row);
    }
    if (event->thread == NO_THREAD) return row;
    json_array_append_new(json_object_get(row, "numbers"), count_value(event->thread));
    APPEND(story->last_words, story->last_word_count, (struct last_word){event, text});
    return row;
}

void story_quote(struct story *story, const struct event *event, const char *action, const char *remark) {
    const char *line = source_line(&story->run->sources, event_place(story->run, event)->user);
    json_t *row = story_row(story, event, action, remark);
    if (*line) set_text(row, "source", line);
}

void story_say(struct story *story, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *sentence = pool_format_list(story->run->pool, format, arguments);
    va_end(arguments);
    FOR_EACH_ELEMENT (said, story->cause)
        if (strcmp(text_of(said), sentence) == 0) return;
    json_array_append_new(story->cause, text_value(sentence));
}

void story_key(struct story *story, const struct event *event) {
    const struct place *place = event_place(story->run, event);
    if (*place->user->label) APPEND(story->keys, story->key_count, place);
}

const char *story_message(struct story *story, const char *otherwise) {
    const char *message = story->run->outcome.message;
    return *message ? printable(story->run->pool, message) : otherwise;
}
