// Turns the events of a run into a timeline.
#include "explain/timeline.h"

#include "explain/choices.h"
#include "explain/timeline_fields.h"
#include "support/wording.h"

#include <stdlib.h>
#include <string.h>

enum { CONTEXT_LINES = 8, MAX_SOURCE_LINE = 400, STEPS_AROUND = 50 };

struct hold {
    const struct event *acquire;
    json_t *span; // NULL while steps are left out
};

struct lane {
    const struct event *wait; // the EVENT_BLOCK in which the thread is now, or NULL
    json_t *block;            // its span, unless steps are left out
    struct hold *holds;
    size_t hold_count;
    bool is_used;
};

struct builder {
    const struct story *story;
    struct traced_run *run;
    json_t *steps, *blocks, *holds, *wakes, *marks, *texts, *stacks, *sources, *earlier;
    json_t *text_indices;
    struct pool_map stack_indices, last_posts;
    struct lane *lanes;
    bool *is_placed; // by last word: it is shown where it happened
    bool is_hidden;
    uint64_t step_count, left_out;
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

static void add_step(struct builder *builder, const struct event *event, const char *text, uint64_t number) {
    builder->lanes[event->thread].is_used = true;
    json_array_append_new(builder->steps, json_pack("[IIIoo]", (json_int_t)event->thread,
                                                    text_index(builder, text), stack_index(builder, event),
                                                    count_value(event->time), count_value(number)));
}

// A span that is never closed lasts to the end.
static json_t *open_span(struct builder *builder, json_t *spans, uint32_t thread, json_int_t from,
                         const char *text) {
    builder->lanes[thread].is_used = true;
    json_t *span = json_pack("[IIII]", (json_int_t)thread, text_index(builder, text), from, (json_int_t)-1);
    json_array_append_new(spans, span);
    return span;
}

static void close_span(json_t *span, json_int_t to) { json_integer_set(json_array_get(span, SPAN_TO), to); }

static void unblock(struct builder *builder, uint32_t thread) {
    close_span(builder->lanes[thread].block, position(builder));
    builder->lanes[thread].block = NULL;
    builder->lanes[thread].wait = NULL;
}

static void add_mark(struct builder *builder, uint32_t thread, const char *kind, const char *text) {
    const json_t *step = json_array_get(builder->steps, (size_t)current_step(builder));
    if (run_thread(builder->run, thread)->is_timer) thread = (uint32_t)entry_count(step, ENTRY_THREAD);
    json_array_append_new(builder->marks, json_pack("[IIIs]", (json_int_t)thread, text_index(builder, text),
                                                    current_step(builder), kind));
}

static void add_wake(struct builder *builder, const struct event *wake) {
    static const char *const causes[] = {[WAKE_SPURIOUS] = "woke for no reason",
                                         [WAKE_TIMEOUT] = "timed out",
                                         [WAKE_INTERRUPT] = "was interrupted"};
    if (wake->other == NO_THREAD || (uint64_t)wake->value >= COUNT_OF(causes)) return;
    unblock(builder, wake->other);
    if (builder->is_hidden || run_thread(builder->run, wake->other)->is_timer) return;
    if (wake->value != WAKE_NOTIFY)
        add_mark(builder, wake->other, "wake",
                 joined(builder->run->pool, thread_tag(builder->run, wake->other), " ", causes[wake->value]));
    else if (wake->thread != NO_THREAD && !run_thread(builder->run, wake->thread)->is_timer)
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

static void show_hold(struct builder *builder, struct hold *hold, json_int_t from) {
    hold->span = open_span(builder, builder->holds, hold->acquire->thread, from,
                           object_phrase(builder->run, hold->acquire));
}

static void show_wait(struct builder *builder, struct lane *lane) {
    lane->block = open_span(builder, builder->blocks, lane->wait->thread, position(builder),
                            action_phrase(builder->run, lane->wait));
}

static void follow_hold(struct builder *builder, const struct event *event) {
    struct lane *lane = &builder->lanes[event->thread];
    if (event->kind == EVENT_ACQUIRE) {
        APPEND(lane->holds, lane->hold_count, (struct hold){event, NULL});
        if (!builder->is_hidden)
            show_hold(builder, &lane->holds[lane->hold_count - 1], current_step(builder));
        return;
    }
    // Those that wait for the lock can run now. They block anew if another takes it first.
    for (uint32_t thread = 0; thread < builder->run->thread_count && thread < THREAD_CEILING; thread++)
        if (builder->lanes[thread].wait && builder->lanes[thread].wait->object == event->object)
            unblock(builder, thread);
    for (size_t i = lane->hold_count; i-- > 0;) {
        if (lane->holds[i].acquire->object != event->object) continue;
        close_span(lane->holds[i].span, position(builder));
        for (lane->hold_count--; i < lane->hold_count; i++) lane->holds[i] = lane->holds[i + 1];
        return;
    }
}

// Spans end where steps are left out, and those that still hold begin again after them.
static void set_hidden(struct builder *builder, bool is_hidden) {
    if (builder->is_hidden == is_hidden) return;
    builder->is_hidden = is_hidden;
    for (struct lane *lane = builder->lanes; lane < builder->lanes + builder->run->thread_count; lane++) {
        close_span(lane->block, position(builder));
        lane->block = NULL;
        if (lane->wait && !is_hidden) show_wait(builder, lane);
        for (struct hold *hold = lane->holds; hold && hold < lane->holds + lane->hold_count; hold++) {
            close_span(hold->span, position(builder));
            hold->span = NULL;
            if (!is_hidden) show_hold(builder, hold, position(builder));
        }
    }
}

static void add_remarks(struct builder *builder, const struct event *event) {
    struct traced_run *run = builder->run;
    const char *choice = choice_phrase(run, event);
    if (choice) add_mark(builder, event->thread, "choice", choice);
    if (event->kind == EVENT_UNHEARD) add_mark(builder, event->thread, "unheard", "nobody was waiting");
    if (event->kind == EVENT_HANDLER)
        add_mark(builder, event->thread, "wake",
                 pool_format(run->pool, "the handler of %s runs", signal_name(run, event)));
    if (event->kind == EVENT_NOTE) add_mark(builder, event->thread, "note", note_text(run, event));
}

static void add_own_step(struct builder *builder, const struct event *step) {
    if (!builder->is_hidden) follow_semaphore(builder, step);
    unblock(builder, step->thread);
    builder->left_out += builder->is_hidden;
    if (builder->is_hidden) return;
    add_step(builder, step, step_phrase(builder->run, step), builder->step_count);
    if (builder->left_out)
        add_mark(builder, step->thread, "gap",
                 pool_format(builder->run->pool, "%s left out before this one",
                             counted(builder->run->pool, builder->left_out, "step")));
    builder->left_out = 0;
}

static void add_event(struct builder *builder, const struct event *event) {
    if (event->kind == EVENT_WAKE) add_wake(builder, event);
    if (event->thread == NO_THREAD) return;
    if (!builder->is_hidden) add_remarks(builder, event);
    if (event->kind == EVENT_STEP)
        builder->step_count = event->number ? event->number : builder->step_count + 1;
    if (run_thread(builder->run, event->thread)->is_timer) return;
    if (event->kind == EVENT_STEP) add_own_step(builder, event);
    if (event->kind == EVENT_ACQUIRE || event->kind == EVENT_RELEASE) follow_hold(builder, event);
    if (event->kind != EVENT_BLOCK) return;
    unblock(builder, event->thread);
    builder->lanes[event->thread].wait = event;
    if (!builder->is_hidden) show_wait(builder, &builder->lanes[event->thread]);
}

// The rows of the explanation that tell of this moment. A race's later access is not among them.
static void add_earlier_words(struct builder *builder, uint8_t moments) {
    const struct event *later = next_event(builder->run, NULL, EVENT_ACCESS);
    for (size_t i = builder->story->last_word_count; i-- > 0;) {
        const struct last_word *word = &builder->story->last_words[i];
        if (word->event == later || builder->is_placed[i] || !(moment_bit(word->event->kind) & moments))
            continue;
        builder->is_placed[i] = true;
        json_array_append_new(builder->earlier, json_integer(position(builder)));
        add_step(builder, word->event, word->text, 0);
    }
}

static bool is_landmark(const struct event *event) {
    return event->kind == EVENT_DEPARTURE || event->is_before;
}

// By the count of steps so far: whether the events from that step to the next are shown.
static const bool *steps_to_show(const struct traced_run *run) {
    size_t total = 0, landmarks = 0;
    FOR_EACH_EVENT (event, run) {
        total += event->kind == EVENT_STEP;
        landmarks += is_landmark(event);
    }
    bool *shown = pool_allocate(run->pool, total + 1, sizeof *shown);
    size_t first = total > TIMELINE_STEPS ? total - TIMELINE_STEPS + 1 : 0, count = 0;
    memset(shown + first, true, total + 1 - first);
    size_t reach =
        landmarks * 2 * STEPS_AROUND <= TIMELINE_STEPS ? STEPS_AROUND : landmarks <= TIMELINE_STEPS / 2;
    FOR_EACH_EVENT (event, run) {
        count += event->kind == EVENT_STEP;
        for (size_t near = count > reach ? count - reach : 0;
             is_landmark(event) && near <= count + reach && near < first; near++)
            shown[near] = true;
    }
    return shown;
}

static json_t *thread_list(const struct builder *builder) {
    json_t *threads = json_array();
    for (uint32_t i = 0; i < builder->run->thread_count; i++)
        if (builder->lanes[i].is_used)
            json_array_append_new(
                threads, json_pack("[Io]", (json_int_t)i, text_value(builder->run->threads[i].name)));
    return threads;
}

json_t *timeline_of(const struct story *story) {
    struct traced_run *run = story->run;
    struct builder builder = {
        .story = story, .run = run, .sources = json_object(), .text_indices = json_object()};
    builder.lanes = pool_allocate(run->pool, run->thread_count, sizeof *builder.lanes);
    builder.is_placed = pool_allocate(run->pool, story->last_word_count, sizeof *builder.is_placed);
    json_t *timeline = json_pack("{si sI so}", "version", 1, "dropped", (json_int_t)run->dropped, "sources",
                                 builder.sources);
    const struct {
        const char *name;
        json_t **array;
    } arrays[] = {{"steps", &builder.steps},   {"blocks", &builder.blocks},  {"holds", &builder.holds},
                  {"wakes", &builder.wakes},   {"marks", &builder.marks},    {"texts", &builder.texts},
                  {"stacks", &builder.stacks}, {"earlier", &builder.earlier}};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        json_object_set_new(timeline, arrays[i].name, *arrays[i].array = json_array());
    const bool *shown = steps_to_show(run);
    uint64_t skipped = 0;
    FOR_EACH_EVENT (event, run) {
        shown += event->kind == EVENT_STEP;
        skipped += event->kind == EVENT_STEP && !*shown;
        set_hidden(&builder, !*shown);
        add_event(&builder, event);
        if (event->is_before) add_earlier_words(&builder, event->is_before);
    }
    set_count(timeline, "skipped", skipped);
    set_count(timeline, "ending", (uint64_t)position(&builder));
    for (size_t i = 0; i < story->last_word_count; i++)
        if (!builder.is_placed[i])
            add_step(&builder, story->last_words[i].event, story->last_words[i].text, 0);
    json_object_set_new(timeline, "threads", thread_list(&builder));
    for (uint32_t i = 0; i < run->thread_count; i++) free(builder.lanes[i].holds);
    json_decref(builder.text_indices);
    pool_map_free(&builder.stack_indices);
    pool_map_free(&builder.last_posts);
    return timeline;
}
