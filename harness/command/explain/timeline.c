// Turns the events of a run into a timeline.
#include "explain/timeline.h"

#include "explain/choices.h"
#include "explain/timeline_fields.h"
#include "support/wording.h"

#include <string.h>

enum { CONTEXT_LINES = 8, MAX_SOURCE_LINE = 400, MAX_NOTE = 1000 };

struct lane {
    json_t *block;    // the span in which the thread is blocked now, or NULL
    uint64_t awaited; // what it is blocked on
    json_t *holds;    // the spans of the locks that it holds now, by address
};

struct builder {
    struct traced_run *run;
    json_t *steps, *blocks, *holds, *wakes, *marks, *texts, *stacks, *sources;
    json_t *text_indices;
    struct pool_map stack_indices, last_posts;
    struct lane *lanes;
};

static json_int_t position(const struct builder *builder) {
    return (json_int_t)json_array_size(builder->steps);
}

static json_int_t current_step(const struct builder *builder) {
    return position(builder) ? position(builder) - 1 : 0;
}

static json_int_t text_index(struct builder *builder, const char *text) {
    json_t *known = json_object_get(builder->text_indices, text);
    if (known) return json_integer_value(known);
    json_int_t index = (json_int_t)json_array_size(builder->texts);
    json_array_append_new(builder->texts, text_value(text));
    json_object_set_new(builder->text_indices, text, json_integer(index));
    return index;
}

static void add_source(struct builder *builder, const struct frame *frame) {
    if (frame->owner != OWNER_SOURCE || !frame->file) return;
    struct pool *pool = builder->run->pool;
    const struct source_file *file = source_file(&builder->run->sources, frame->file);
    json_t *name = text_value(frame->file), *lines = json_object_get(builder->sources, text_of(name));
    if (!lines) json_object_set_new(builder->sources, text_of(name), lines = json_object());
    json_decref(name);
    size_t line = frame->line > CONTEXT_LINES ? frame->line - CONTEXT_LINES : 1;
    for (; line <= (size_t)frame->line + CONTEXT_LINES && line <= file->line_count; line++) {
        const char *number = pool_format(pool, "%zu", line), *text = file->lines[line - 1];
        if (!json_object_get(lines, number))
            set_text(lines, number, printable_lines(pool, text, strnlen(text, MAX_SOURCE_LINE)));
    }
}

static json_int_t stack_index(struct builder *builder, const struct event *event) {
    void **slot = pool_map_slot(&builder->stack_indices, builder->run->pool, event->stack);
    if (*slot) return *(json_int_t *)*slot;
    json_int_t *index = *slot = pool_allocate(builder->run->pool, 1, sizeof *index);
    *index = (json_int_t)json_array_size(builder->stacks);
    const struct place *place = event_place(builder->run, event);
    json_array_append_new(builder->stacks, stack_value(place));
    for (size_t i = 0; i < place->count; i++) add_source(builder, place->frames[i]);
    return *index;
}

static void add_step(struct builder *builder, const struct event *event, const char *text) {
    json_array_append_new(builder->steps,
                          json_pack("[IIIo]", (json_int_t)event->thread, text_index(builder, text),
                                    stack_index(builder, event), count_value(event->time)));
}

// A span that is never closed lasts to the end.
static json_t *open_span(struct builder *builder, json_t *spans, uint32_t thread, json_int_t from,
                         const char *text) {
    json_t *span = json_pack("[IIII]", (json_int_t)thread, text_index(builder, text), from, (json_int_t)-1);
    json_array_append_new(spans, span);
    return span;
}

static void close_span(json_t *span, json_int_t to) { json_integer_set(json_array_get(span, SPAN_TO), to); }

static void unblock(struct builder *builder, uint32_t thread) {
    close_span(builder->lanes[thread].block, position(builder));
    builder->lanes[thread].block = NULL;
}

static void add_mark(struct builder *builder, uint32_t thread, const char *kind, const char *text) {
    json_array_append_new(builder->marks, json_pack("[IIIs]", (json_int_t)thread, text_index(builder, text),
                                                    current_step(builder), kind));
}

static void add_wake(struct builder *builder, const struct event *wake) {
    static const char *const causes[] = {[WAKE_SPURIOUS] = "woke for no reason",
                                         [WAKE_TIMEOUT] = "timed out",
                                         [WAKE_INTERRUPT] = "was interrupted"};
    if (wake->other == NO_THREAD || (uint64_t)wake->value >= COUNT_OF(causes)) return;
    unblock(builder, wake->other);
    if (wake->value != WAKE_NOTIFY)
        add_mark(builder, wake->other, "wake",
                 joined(builder->run->pool, thread_tag(builder->run, wake->other), " ", causes[wake->value]));
    else if (wake->thread != NO_THREAD)
        json_array_append_new(builder->wakes, json_pack("[III]", (json_int_t)wake->thread,
                                                        (json_int_t)wake->other, current_step(builder)));
}

// A post wakes nobody in particular. The arrow goes to the blocked thread that gets the permit.
static void follow_semaphore(struct builder *builder, const struct event *step) {
    if (step->operation != OP_SEM_POST && step->operation != OP_SEM_WAIT) return;
    struct post {
        json_int_t thread, step;
    } **post = (struct post **)pool_map_slot(&builder->last_posts, builder->run->pool, step->object);
    if (!*post) *post = pool_allocate(builder->run->pool, 1, sizeof **post);
    json_t **block = &builder->lanes[step->thread].block;
    if (step->operation == OP_SEM_POST) {
        **post = (struct post){step->thread, position(builder)};
    } else if (*block && (*post)->step &&
               (*post)->step >= json_integer_value(json_array_get(*block, SPAN_FROM))) {
        json_array_append_new(builder->wakes,
                              json_pack("[III]", (*post)->thread, (json_int_t)step->thread, (*post)->step));
        close_span(*block, (*post)->step + 1);
        *block = NULL;
    }
}

static void follow_hold(struct builder *builder, const struct event *event) {
    struct lane *lane = &builder->lanes[event->thread];
    if (!lane->holds) lane->holds = json_array();
    json_int_t address = (json_int_t)event->object;
    if (event->kind == EVENT_ACQUIRE) {
        json_t *span = open_span(builder, builder->holds, event->thread, current_step(builder),
                                 object_phrase(builder->run, event));
        json_array_append_new(lane->holds, json_pack("[IO]", address, span));
        return;
    }
    // Those that wait for the lock can run now. They block anew if another takes it first.
    for (uint32_t thread = 0; thread < builder->run->thread_count && thread < THREAD_CEILING; thread++)
        if (builder->lanes[thread].block && builder->lanes[thread].awaited == event->object)
            unblock(builder, thread);
    for (size_t i = json_array_size(lane->holds); i-- > 0;) {
        json_t *hold = json_array_get(lane->holds, i);
        if (json_integer_value(json_array_get(hold, 0)) != address) continue;
        close_span(json_array_get(hold, 1), position(builder));
        json_array_remove(lane->holds, i);
        return;
    }
}

static void add_event(struct builder *builder, const struct event *event) {
    struct traced_run *run = builder->run;
    if (event->kind == EVENT_WAKE) add_wake(builder, event);
    if (event->thread == NO_THREAD) return;
    const char *choice = choice_phrase(run, event);
    if (choice) add_mark(builder, event->thread, "choice", choice);
    switch (event->kind) {
    case EVENT_STEP:
        follow_semaphore(builder, event);
        unblock(builder, event->thread);
        add_step(builder, event, action_phrase(run, event));
        break;
    case EVENT_BLOCK:
        unblock(builder, event->thread);
        builder->lanes[event->thread].awaited = event->object;
        builder->lanes[event->thread].block =
            open_span(builder, builder->blocks, event->thread, position(builder), action_phrase(run, event));
        break;
    case EVENT_ACQUIRE:
    case EVENT_RELEASE: follow_hold(builder, event); break;
    case EVENT_UNHEARD: add_mark(builder, event->thread, "unheard", "nobody was waiting"); break;
    case EVENT_NOTE:
        add_mark(builder, event->thread, "note",
                 printable(run->pool, pool_format(run->pool, "%.*s", MAX_NOTE, run->text + event->text)));
        break;
    default: break;
    }
}

// Returns the first event to show, and counts the steps before it.
static const struct event *first_shown(const struct traced_run *run, json_int_t *skipped) {
    const struct event *first = run->events;
    size_t steps = 0;
    FOR_EACH_EVENT_BEFORE (event, run, run->end) {
        if (event->kind != EVENT_STEP) continue;
        if (++steps == TIMELINE_STEPS) first = event;
    }
    *skipped = steps > TIMELINE_STEPS ? (json_int_t)(steps - TIMELINE_STEPS) : 0;
    return *skipped ? first : run->events;
}

static json_t *thread_list(const struct traced_run *run, const struct event *first) {
    bool *shown = pool_allocate(run->pool, run->thread_count, sizeof *shown);
    for (const struct event *event = first; event < run->end; event++)
        if (event->thread != NO_THREAD) shown[event->thread] = true;
    json_t *threads = json_array();
    for (uint32_t i = 0; i < run->thread_count; i++)
        if (shown[i])
            json_array_append_new(threads,
                                  json_pack("[Io]", (json_int_t)i, text_value(run->threads[i].name)));
    return threads;
}

json_t *timeline_of(const struct story *story) {
    struct traced_run *run = story->run;
    struct builder builder = {.run = run, .sources = json_object(), .text_indices = json_object()};
    builder.lanes = pool_allocate(run->pool, run->thread_count, sizeof *builder.lanes);
    json_int_t skipped = 0;
    const struct event *first = first_shown(run, &skipped);
    json_t *timeline =
        json_pack("{si sI sI so so}", "version", 1, "skipped", skipped, "dropped", (json_int_t)run->dropped,
                  "threads", thread_list(run, first), "sources", builder.sources);
    const struct {
        const char *name;
        json_t **array;
    } arrays[] = {{"steps", &builder.steps},  {"blocks", &builder.blocks}, {"holds", &builder.holds},
                  {"wakes", &builder.wakes},  {"marks", &builder.marks},   {"texts", &builder.texts},
                  {"stacks", &builder.stacks}};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        json_object_set_new(timeline, arrays[i].name, *arrays[i].array = json_array());

    for (const struct event *event = first; event < run->end; event++) add_event(&builder, event);
    set_count(timeline, "ending", (uint64_t)position(&builder));
    for (size_t i = 0; i < story->last_word_count; i++)
        add_step(&builder, story->last_words[i].event, story->last_words[i].text);

    for (uint32_t i = 0; i < run->thread_count; i++) json_decref(builder.lanes[i].holds);
    json_decref(builder.text_indices);
    pool_map_free(&builder.stack_indices);
    pool_map_free(&builder.last_posts);
    return timeline;
}
