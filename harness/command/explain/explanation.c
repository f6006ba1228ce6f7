// Builds an explanation, and gives a finding its identity.
#include "explain/explanation.h"
#include "explain/choices.h"
#include "explain/timeline.h"
#include "schedule_file/kinds.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NOTES = 100, MAX_NOTE = 1000, MAX_OUTPUT = 16 << 10 };

static void tell(struct story *story) {
    switch (story->run->outcome.ending) {
    case END_DEADLOCK: tell_deadlock(story); break;
    case END_LOST_WAKEUP: tell_lost_wakeup(story); break;
    case END_LIVELOCK: tell_livelock(story); break;
    case END_STARVATION: tell_starvation(story); break;
    case END_DATA_RACE: tell_data_race(story); break;
    case END_USE_AFTER_FREE:
    case END_MEMORY_ERROR: tell_memory_error(story); break;
    default: tell_fault(story);
    }
    tell_stale_loads(story);
    tell_injected_faults(story);
    if (story->run->dropped)
        story_say(story, "The run was too long to trace in full, so a part of it is missing.");
}

// The places or functions of the story's keys, sorted, each once.
static const char *key_list(const struct story *story, bool functions) {
    struct pool *pool = story->run->pool;
    const char **texts = pool_allocate(pool, story->key_count, sizeof *texts), *list = "";
    for (size_t i = 0; i < story->key_count; i++)
        texts[i] = functions ? story->keys[i]->function : story->keys[i]->label;
    sort_texts(texts, story->key_count);
    for (size_t i = 0; i < story->key_count; i++)
        if (!i || strcmp(texts[i - 1], texts[i]) != 0) list = joined(pool, list, " ", texts[i]);
    return list;
}

static void set_identity(json_t *finding, const struct story *story) {
    struct pool *pool = story->run->pool;
    const char *kind = kind_name(story->run->outcome.ending);
    if (!kind) kind = "inconclusive";
    char *headline = pool_format(pool, "%s: %s", kind, story->headline);
    for (size_t i = 0; kind[i]; i++)
        if (kind[i] == '-') headline[i] = ' ';
    const char *places = key_list(story, false), *identity = pool_format(pool, "%s %s", kind, places);
    uint64_t hash = hash_bytes(0, identity, strlen(identity));
    set_text(finding, "kind", kind);
    set_text(finding, "id", pool_format(pool, "%06" PRIx64, (hash ^ hash >> 24 ^ hash >> 48) & 0xffffff));
    set_text(finding, "headline", headline);
    set_text(finding, "places", places);
    set_text(finding, "functions", key_list(story, true));
}

static json_t *last_notes(struct traced_run *run) {
    json_t *notes = json_array();
    FOR_EACH_EVENT_BEFORE (event, run, run->end) {
        if (event->kind != EVENT_NOTE || json_array_size(notes) == MAX_NOTES) continue;
        char *text = pool_format(run->pool, "%.*s", MAX_NOTE, run->text + event->text);
        if (ends_with(text, "\n")) text[strlen(text) - 1] = '\0';
        json_t *note = json_object();
        set_count(note, "thread", event->thread);
        set_text(note, "text", printable(run->pool, text));
        set_frame(note, event_place(run, event)->user);
        json_array_insert_new(notes, 0, note);
    }
    return notes;
}

static json_t *departure_places(struct traced_run *run) {
    json_t *places = json_array();
    FOR_EACH_EVENT (event, run) {
        if (!departure_of(run, event) || !*place_label(run, event)) continue;
        while (json_array_size(places) <= (size_t)event->value) json_array_append_new(places, json_null());
        json_array_set_new(places, (size_t)event->value, text_value(place_label(run, event)));
    }
    return places;
}

static json_t *delay_places(struct traced_run *run, const struct delays *delays) {
    json_t *places = json_array();
    for (size_t i = 0; i < delays->count && i < MAX_DELAYS; i++) {
        const struct delay *delay = &delays->waits[i];
        json_t *place = json_object();
        set_text(place, "call",
                 delay->operation == OP_SLEEP  ? "sleep"
                 : delay->operation == OP_SPIN ? "spin"
                                               : "wait");
        const struct event *event = run->events;
        while (event < run->end && event->stack != delay->stack) event++;
        if (event < run->end && event_place(run, event)->user->owner >= OWNER_SYSTEM)
            set_frame(place, event_place(run, event)->user);
        json_array_append_new(places, place);
    }
    return places;
}

struct explanation *explain(const struct channel *channel) {
    struct pool pool = {0};
    struct traced_run run;
    run_load(&run, &pool, channel);
    name_final_objects(&run);
    struct story story = {
        .run = &run, .rows = json_array(), .rows_by_text = json_object(), .cause = json_array()};
    tell(&story);

    struct explanation *explanation = allocate_zeroed(1, sizeof *explanation);
    json_t *finding = explanation->finding = json_object();
    set_identity(finding, &story);
    set_count(finding, "steps", run.outcome.steps);
    json_object_set_new(finding, "threads", story.rows);
    json_object_set_new(finding, "cause", story.cause);
    json_object_set_new(finding, "history", story.needs_history ? last_turns(&run) : json_array());
    set_choices(finding, &run);
    json_object_set_new(finding, "notes", last_notes(&run));
    explanation->departure_places = departure_places(&run);
    explanation->delay_places = delay_places(&run, &channel->delays);
    explanation->timeline = timeline_of(&story);
    for (const struct event *access = NULL; (access = next_event(&run, access, EVENT_ACCESS));) {
        const struct place *place = event_place(&run, access);
        explanation->is_inside_library |= !place->count || place->frames[0] != place->user;
    }

    json_decref(story.rows_by_text);
    free(story.keys);
    free(story.last_words);
    run_close(&run);
    pool_free(&pool);
    return explanation;
}

void explanation_publish_replay(struct explanation *explanation) {
    struct pool pool = {0};
    json_t *words = json_array();
    const char *command = "";
    for (size_t i = 0; i < explanation->replay.count; i++) {
        json_array_append_new(words, text_value(explanation->replay.items[i]));
        command = joined(&pool, command, " ", shell_word(&pool, explanation->replay.items[i]));
    }
    json_object_set_new(explanation->finding, "replay", words);
    set_text(explanation->finding, "command", command);
    pool_free(&pool);
}

static const char *output_tail(struct pool *pool, const char *output, size_t size) {
    if (size <= MAX_OUTPUT) return printable_lines(pool, output, size);
    const char *end = output + size, *start = end - MAX_OUTPUT,
               *line_end = memchr(start, '\n', MAX_OUTPUT - 1);
    if (line_end) start = line_end + 1;
    return pool_format(pool, "...\n%s", printable_lines(pool, start, (size_t)(end - start)));
}

void explanation_set_facts(struct explanation *explanation, const struct finding_facts *facts) {
    struct pool pool = {0};
    json_t *finding = explanation->finding;
    set_text(finding, "schedule", facts->schedule);
    set_count(finding, "first_run", facts->first_run);
    set_amount(finding, "seconds", facts->seconds);
    words_free(&explanation->replay);
    words_add_all(&explanation->replay, (char *const *)facts->replay);
    explanation_publish_replay(explanation);
    set_text(finding, "output", facts->output ? output_tail(&pool, facts->output, facts->output_size) : "");
    pool_free(&pool);
}

void explanation_mark_timing(struct explanation *explanation, size_t delay) {
    struct pool pool = {0};
    json_t *finding = explanation->finding, *wait = json_array_get(explanation->delay_places, delay);
    const char *place = text_field(wait, "place");
    json_object_set(finding, "timing_assumption", wait);
    set_text(
        finding, "headline",
        pool_format(&pool, "timing assumption: %s", strstr(explanation_headline(explanation), ": ") + 2));
    const char *cause =
        pool_format(&pool,
                    "The program counts on the other threads to get on during %s%s%s, and a busy machine can "
                    "stop them for that long. Wait for the event itself, or give it a second or more.",
                    *place ? joined(&pool, "the", " ", text_field(wait, "call")) : "a timer's wait",
                    *place ? " at " : "", place);
    json_array_insert_new(json_object_get(finding, "cause"), 0, text_value(cause));
    pool_free(&pool);
}

bool is_timing_assumption(const struct explanation *explanation) {
    return json_object_get(explanation->finding, "timing_assumption");
}

void explanation_free(struct explanation *explanation) {
    if (!explanation) return;
    json_decref(explanation->finding);
    json_decref(explanation->timeline);
    json_decref(explanation->departure_places);
    json_decref(explanation->delay_places);
    words_free(&explanation->replay);
    free(explanation);
}

const char *explanation_kind(const struct explanation *explanation) {
    return text_field(explanation->finding, "kind");
}

const char *explanation_headline(const struct explanation *explanation) {
    return text_field(explanation->finding, "headline");
}

const char *explanation_places(const struct explanation *explanation) {
    return text_field(explanation->finding, "places");
}

const char *explanation_functions(const struct explanation *explanation) {
    return text_field(explanation->finding, "functions");
}

const char *explanation_id(const struct explanation *explanation) {
    return text_field(explanation->finding, "id");
}

const char *explanation_departure_place(const struct explanation *explanation, size_t index) {
    return json_string_value(json_array_get(explanation->departure_places, index));
}

const char *finding_name(struct pool *pool, const json_t *finding) {
    char *name = pool_format(pool, "%.40s-%.40s", text_field(finding, "kind"), text_field(finding, "id"));
    for (char *rest = name; *(rest += strspn(rest, "abcdefghijklmnopqrstuvwxyz0123456789-"));) *rest = '-';
    return name;
}
