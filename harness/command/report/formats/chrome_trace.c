// A finding in the Trace Event Format, for Perfetto and chrome://tracing. A step lasts 10 microseconds there,
// since virtual time stands still while threads run.
#include "explain/timeline_fields.h"
#include "report/formats/formats.h"

enum { STEP_MICROSECONDS = 10, PROCESS = 1 };

struct writer {
    FILE *stream;
    const json_t *timeline;
    bool started;
    json_int_t next_id;
};

// Takes over `more`, the fields that are particular to the phase.
static void put_event(struct writer *writer, const char *phase, const char *category, const char *name,
                      json_int_t thread, json_int_t microseconds, json_t *more) {
    // Perfetto takes thread 0 for the kernel's idle task, so the numbers are one more than heddle's.
    json_auto_t *event = json_pack("{ss ss ss si sI sI}", "ph", phase, "cat", category, "name", name, "pid",
                                   PROCESS, "tid", thread + 1, "ts", microseconds);
    json_object_update_new(event, more);
    fputs(writer->started ? ",\n" : "\n", writer->stream);
    json_dumpf(event, writer->stream, JSON_COMPACT);
    writer->started = true;
}

static json_int_t time_of(const json_t *entry, size_t field) {
    return entry_count(entry, field) * STEP_MICROSECONDS;
}

static json_int_t span_end(const struct writer *writer, const json_t *span) {
    if (json_integer_value(json_array_get(span, SPAN_TO)) >= 0) return time_of(span, SPAN_TO);
    return (json_int_t)json_array_size(json_object_get(writer->timeline, "steps")) * STEP_MICROSECONDS;
}

static void put_steps(struct writer *writer) {
    const json_t *timeline = writer->timeline;
    FOR_EACH_ELEMENT (step, json_object_get(timeline, "steps")) {
        const json_t *frame = step_frame(timeline, step);
        put_event(writer, "X", step_index < count_field(timeline, "ending") ? "step" : "ending",
                  entry_words(timeline, step), entry_count(step, ENTRY_THREAD),
                  (json_int_t)step_index * STEP_MICROSECONDS,
                  json_pack("{si s{ss ss}}", "dur", STEP_MICROSECONDS, "args", "place",
                            text_field(frame, "place"), "function", text_field(frame, "function")));
    }
}

static void put_spans(struct writer *writer, struct pool *pool) {
    const json_t *timeline = writer->timeline;
    FOR_EACH_ELEMENT (span, json_object_get(timeline, "blocks")) {
        json_int_t from = time_of(span, SPAN_FROM), length = span_end(writer, span) - from;
        if (length > 0)
            put_event(writer, "X", "blocked", pool_format(pool, "blocked: %s", entry_words(timeline, span)),
                      entry_count(span, ENTRY_THREAD), from, json_pack("{sI}", "dur", length));
    }
    // Locks need not be released in order, so their spans are asynchronous ones, which need not nest.
    FOR_EACH_ELEMENT (span, json_object_get(timeline, "holds")) {
        json_int_t thread = entry_count(span, ENTRY_THREAD), id = ++writer->next_id;
        const char *name = pool_format(pool, "T%lld holds %s", thread, entry_words(timeline, span));
        put_event(writer, "b", "lock", name, thread, time_of(span, SPAN_FROM), json_pack("{sI}", "id", id));
        put_event(writer, "e", "lock", name, thread, span_end(writer, span), json_pack("{sI}", "id", id));
    }
}

static void put_marks(struct writer *writer) {
    const json_t *timeline = writer->timeline;
    FOR_EACH_ELEMENT (wake, json_object_get(timeline, "wakes")) {
        json_int_t id = ++writer->next_id, time = time_of(wake, WAKE_STEP) + 1;
        put_event(writer, "s", "wake", "wake", entry_count(wake, ENTRY_THREAD), time,
                  json_pack("{sI}", "id", id));
        // With no binding point, the arrow ends at the next slice of the woken thread.
        put_event(writer, "f", "wake", "wake", entry_count(wake, WAKE_WOKEN), time + 1,
                  json_pack("{sI}", "id", id));
    }
    FOR_EACH_ELEMENT (mark, json_object_get(timeline, "marks"))
        put_event(writer, "i", text_of(json_array_get(mark, MARK_KIND)), entry_words(timeline, mark),
                  entry_count(mark, ENTRY_THREAD), time_of(mark, MARK_STEP) + STEP_MICROSECONDS / 2,
                  json_pack("{ss}", "s", "t"));
}

void write_chrome_trace(const struct explanation *explanation, FILE *stream) {
    struct pool pool = {0};
    struct writer writer = {.stream = stream, .timeline = explanation->timeline};
    fputs("{\"traceEvents\":[", stream);
    put_event(&writer, "M", "", "process_name", 0, 0,
              json_pack("{s{ss}}", "args", "name", explanation_headline(explanation)));
    FOR_EACH_ELEMENT (thread, json_object_get(writer.timeline, "threads")) {
        json_int_t number = entry_count(thread, ENTRY_THREAD);
        const char *name =
            pool_format(&pool, "T%lld %s", number, text_of(json_array_get(thread, THREAD_NAME)));
        put_event(&writer, "M", "", "thread_name", number, 0, json_pack("{s{ss}}", "args", "name", name));
    }
    put_steps(&writer);
    put_spans(&writer, &pool);
    put_marks(&writer);
    fputs("\n]}\n", stream);
    pool_free(&pool);
}
