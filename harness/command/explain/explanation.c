// Builds an explanation, and gives a finding its identity.
#include "explain/explanation.h"
#include "explain/anchors.h"
#include "explain/choices.h"
#include "explain/timeline.h"
#include "schedule_file/kinds.h"
#include "support/files.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NOTES = 100, MAX_OUTPUT = 16 << 10 };

static void tell_ending(struct story *story) {
    switch (story->run->outcome.ending) {
    case END_DEADLOCK: tell_deadlock(story); break;
    case END_LOST_WAKEUP: tell_lost_wakeup(story); break;
    case END_LIVELOCK: tell_livelock(story); break;
    case END_STARVATION: tell_starvation(story); break;
    case END_NOT_LINEARIZABLE: tell_calls(story); break;
    case END_DATA_RACE: tell_data_race(story); break;
    case END_USE_AFTER_FREE:
    case END_MEMORY_ERROR: tell_memory_error(story); break;
    default: tell_fault(story);
    }
}

static void tell(struct story *story) {
    story->test = name_of_test(story->run);
    if (!tell_complaint(story)) tell_ending(story);
    tell_process(story);
    tell_stale_loads(story);
    tell_injected_faults(story);
    tell_interruptions(story);
    tell_running_handlers(story);
    tell_virtual_clock(story);
    if (story->run->dropped)
        story_say(story, "The run was too long to trace in full, so a part of it is missing.");
}

// The places or functions of the story's keys, sorted, each once.
static const char *key_list(const struct story *story, bool functions) {
    struct pool *pool = story->run->pool;
    const char **texts = pool_allocate(pool, story->key_count, sizeof *texts), *list = "";
    for (size_t i = 0; i < story->key_count; i++)
        texts[i] = functions ? story->keys[i]->user->function : story->keys[i]->user->label;
    sort_texts(texts, story->key_count);
    for (size_t i = 0; i < story->key_count; i++)
        if (!i || strcmp(texts[i - 1], texts[i]) != 0) list = joined(pool, list, " ", texts[i]);
    return list;
}

static const char *id_of(struct pool *pool, const char *identity) {
    uint64_t hash = hash_bytes(0, identity, strlen(identity));
    return pool_format(pool, "%06" PRIx64, (hash ^ hash >> 24 ^ hash >> 48) & 0xffffff);
}

static const char *file_of_main(struct traced_run *run) {
    FOR_EACH_EVENT (event, run) {
        const struct place *place = event_place(run, event);
        for (size_t i = place->count; event->thread == 0 && i-- > 0;)
            if (place->frames[i]->owner == OWNER_SOURCE) return base_name(place->frames[i]->file);
    }
    return "";
}

// Places in a file that has the program's name tell the program already.
static const char *setting_of(const struct story *story, const char *places) {
    struct traced_run *run = story->run;
    const char *own_file = pool_format(run->pool, " %s.", run->program),
               *list = story->identity ? story->identity : "";
    if (!strstr(pool_format(run->pool, " %s", places), own_file))
        list = joined(run->pool, list, " ", run->program);
    if (run->outcome.ending == END_EXIT_STATUS && !*places)
        list = pool_format(run->pool, "%s %s %d", list, file_of_main(run), run->outcome.code);
    return list;
}

static void set_identity(json_t *finding, const struct story *story, bool is_in_format_1) {
    struct pool *pool = story->run->pool;
    const char *kind = kind_name(story->run->outcome.ending);
    if (!kind) kind = "inconclusive";
    char *headline = pool_format(pool, "%s: %s", kind, story->headline);
    for (size_t i = 0; kind[i]; i++)
        if (kind[i] == '-') headline[i] = ' ';
    const char *places = key_list(story, false), *identity = pool_format(pool, "%s %s", kind, places);
    const char *former_id = id_of(pool, identity);
    if (!is_in_format_1 || story->identity)
        identity = pool_format(pool, "%s%s", identity, setting_of(story, places));
    set_text(finding, "kind", kind);
    set_text(finding, "id", id_of(pool, identity));
    set_text(finding, "former_id", former_id);
    if (story->test) set_text(finding, "test", story->test);
    set_text(finding, "headline", headline);
    set_text(finding, "places", places);
    set_text(finding, "functions", key_list(story, true));
}

static void add_path(struct words *paths, const struct frame *frame) {
    if (frame->file)
        words_add_format(paths, "%s:%u", frame->file, frame->line);
    else
        words_add(paths, frame->label);
}

static void set_paths(struct explanation *explanation, const struct story *story) {
    for (size_t key = 0; key < story->key_count; key++) {
        const struct place *place = story->keys[key];
        add_path(&explanation->paths, place->user);
        for (size_t i = 0; i < place->count && place->frames[i] != place->user; i++)
            if (place->frames[i]->owner != OWNER_RUNTIME && place->frames[i]->file)
                add_path(&explanation->headers, place->frames[i]);
    }
}

static json_t *last_notes(struct traced_run *run) {
    json_t *notes = json_array();
    FOR_EACH_EVENT_BEFORE (event, run, run->end) {
        if (event->kind != EVENT_NOTE || json_array_size(notes) == MAX_NOTES) continue;
        json_t *note = json_object();
        set_count(note, "thread", event->thread);
        set_text(note, "text", note_text(run, event));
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

static struct explanation *explain_run(const struct channel *channel, bool is_plain) {
    struct pool pool = {0};
    struct traced_run run;
    run_load(&run, &pool, channel, is_plain);
    name_final_objects(&run);
    struct story story = {
        .run = &run, .rows = json_array(), .rows_by_text = json_object(), .cause = json_array()};
    tell(&story);

    struct explanation *explanation = allocate_zeroed(1, sizeof *explanation);
    json_t *finding = explanation->finding = json_object();
    set_identity(finding, &story, channel->format != NEWEST_FORMAT);
    set_count(finding, "steps", run.outcome.steps);
    json_object_set_new(finding, "threads", story.rows);
    json_object_set_new(finding, "cause", story.cause);
    json_object_set_new(finding, "history", story.needs_history ? last_turns(&run) : json_array());
    set_choices(finding, &run);
    json_object_set_new(finding, "notes", last_notes(&run));
    explanation->departure_places = departure_places(&run);
    explanation->delay_places = delay_places(&run, &channel->delays);
    explanation->anchors = anchors_of(&run);
    set_paths(explanation, &story);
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

struct explanation *explain(const struct channel *channel) {
    return explain_run(channel, false);
}
struct explanation *explain_plainly(const struct channel *channel) {
    return explain_run(channel, true);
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

void explanation_set_test(struct explanation *explanation, const char *name) {
    json_t *finding = explanation->finding;
    struct pool pool = {0};
    if (!json_object_get(finding, "test"))
        set_text(finding, "headline",
                 pool_format(&pool, "%s (in the test %s)", explanation_headline(explanation),
                             printable(&pool, name)));
    set_text(finding, "test", name);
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
    words_free(&explanation->paths);
    words_free(&explanation->headers);
    anchors_free(&explanation->anchors);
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

const char *explanation_former_id(const struct explanation *explanation) {
    return text_field(explanation->finding, "former_id");
}

bool is_named_in(const struct explanation *explanation, const struct words *ids) {
    return words_contain(ids, explanation_id(explanation)) ||
           words_contain(ids, explanation_former_id(explanation));
}

const char *explanation_departure_place(const struct explanation *explanation, size_t index) {
    return json_string_value(json_array_get(explanation->departure_places, index));
}

const char *finding_name(struct pool *pool, const json_t *finding) {
    char *name = pool_format(pool, "%.40s-%.40s", text_field(finding, "kind"), text_field(finding, "id"));
    for (char *rest = name; *(rest += strspn(rest, "abcdefghijklmnopqrstuvwxyz0123456789-"));) *rest = '-';
    return name;
}
