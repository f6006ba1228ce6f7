// report.sarif, in SARIF 2.1.0. Each finding is a result, with a thread flow for each of its threads.
#include "explain/timeline_fields.h"
#include "report/formats/formats.h"

#include <ctype.h>
#include <string.h>

// GitHub's code scanning shows at most 1,000 thread flow locations of a result.
enum { MAX_FLOW_STEPS = 200, MAX_RELATED = 50 };

static const char *const rules[][2] = {
    {"deadlock", "No thread can run, and no sleeper would get further if it were woken."},
    {"lost-wakeup", "No thread can run, but a sleeper would get further if it were woken."},
    {"livelock", "Threads keep running under a fair schedule and nothing changes."},
    {"starvation", "A waiter is passed over more often than allowed."},
    {"assertion", "The program calls assert, abort or std::terminate."},
    {"crash", "The program dies of a signal."},
    {"exit-status", "The program ends with an unexpected status."},
    {"data-race", "Two threads access the same memory with nothing to order them, and one writes."},
    {"use-after-free", "The program uses memory that was freed."},
    {"memory-error", "The program accesses or frees memory that is not its own."},
    {"misuse", "The program breaks a precondition of a synchronisation call."},
    {"not-linearizable", "No order of the same calls, made one at a time, gives the same results."},
};

static const char *percent_encoded(struct pool *pool, const char *path) {
    char *result = pool_allocate(pool, strlen(path) + 1, 3), *end = result;
    for (; *path; path++) {
        unsigned char byte = (unsigned char)*path;
        bool plain = byte < 0x80 && (isalnum(byte) || strchr("/-._~", byte));
        end += snprintf(end, 4, plain ? "%c" : "%%%02X", byte);
    }
    return result;
}

// In a message, square brackets may start a link and braces a placeholder.
static json_t *message(struct pool *pool, const char *text) {
    char *result = pool_allocate(pool, strlen(text) + 1, 2), *end = result;
    bool has_link = strstr(text, "](") != NULL;
    for (; *text; text++) {
        if (*text == '{' || *text == '}') *end++ = *text;
        if (has_link && (*text == '[' || *text == ']')) *end++ = '\\';
        *end++ = *text;
    }
    return json_pack("{so}", "text", text_value(result));
}

static json_t *artifact(struct pool *pool, const char *file) {
    const char *relative = path_within(file, source_root(pool)), *uri = percent_encoded(pool, relative);
    if (*relative == '/') return json_pack("{ss+}", "uri", "file://", uri);
    return json_pack("{ss ss}", "uri", uri, "uriBaseId", "SRCROOT");
}

// `frame` and `text` may be NULL.
static json_t *location(struct pool *pool, const json_t *frame, const char *text) {
    json_t *value = json_object();
    if (*text_field(frame, "file") && count_field(frame, "line"))
        json_object_set_new(value, "physicalLocation",
                            json_pack("{so s{so}}", "artifactLocation",
                                      artifact(pool, text_field(frame, "file")), "region", "startLine",
                                      count_value(count_field(frame, "line"))));
    if (*text_field(frame, "function"))
        json_object_set_new(
            value, "logicalLocations",
            json_pack("[{ss ss}]", "fullyQualifiedName", text_field(frame, "function"), "kind", "function"));
    if (text) json_object_set_new(value, "message", message(pool, text));
    return value;
}

static json_t *thread_flow(struct pool *pool, const json_t *timeline, const json_t *thread) {
    const json_t *steps = json_object_get(timeline, "steps");
    size_t total = json_array_size(steps);
    json_t *locations = json_array();
    for (size_t i = total > MAX_FLOW_STEPS ? total - MAX_FLOW_STEPS : 0; i < total; i++) {
        const json_t *step = json_array_get(steps, i), *frame = step_frame(timeline, step);
        if (entry_count(step, ENTRY_THREAD) != entry_count(thread, ENTRY_THREAD) || !frame) continue;
        json_array_append_new(
            locations, json_pack("{so sI ss}", "location", location(pool, frame, entry_words(timeline, step)),
                                 "executionOrder", (json_int_t)i, "importance",
                                 i >= count_field(timeline, "ending") ? "essential" : "important"));
    }
    if (!json_array_size(locations)) {
        json_decref(locations);
        return NULL;
    }
    const char *tag = pool_format(pool, "T%lld", entry_count(thread, ENTRY_THREAD));
    const char *title = joined(pool, tag, " ", text_of(json_array_get(thread, THREAD_NAME)));
    return json_pack("{ss so so}", "id", tag, "message", message(pool, title), "locations", locations);
}

static json_t *related_locations(struct pool *pool, const json_t *finding) {
    json_t *related = json_array();
    FOR_EACH_ELEMENT (row, json_object_get(finding, "threads")) {
        if (row_index == MAX_RELATED) break;
        json_t *value =
            location(pool, row,
                     pool_format(pool, "%s: %s %s", thread_ranges(pool, json_object_get(row, "numbers")),
                                 text_field(row, "action"), text_field(row, "remark")));
        set_count(value, "id", row_index);
        json_array_append_new(related, value);
    }
    return related;
}

static json_t *result(struct pool *pool, const struct report *report, const struct explanation *explanation) {
    const json_t *finding = explanation->finding, *row = primary_row(finding);
    const char *text = explanation_headline(explanation);
    text = pool_format(pool, "%s.", text);
    FOR_EACH_ELEMENT (sentence, json_object_get(finding, "cause"))
        text = joined(pool, text, "\n", text_of(sentence));
    text = pool_format(pool, "%s\n%s\nReplay: %s", text, text_field(finding, "needs"),
                       text_field(finding, "command"));
    // Code scanning refuses a result with no file, so the program stands in where no line is known.
    const char *program = report->summary.program ? report->summary.program : "program";
    json_t *where =
        row ? location(pool, row, NULL)
            : json_pack("{s{so}}", "physicalLocation", "artifactLocation", artifact(pool, program));
    json_t *value = json_pack("{ss ss so s[o] so s{ss}}", "ruleId", explanation_kind(explanation), "level",
                              "error", "message", message(pool, text), "locations", where, "relatedLocations",
                              related_locations(pool, finding), "partialFingerprints", "heddleFinding/v1",
                              explanation_id(explanation));
    json_auto_t *flows = json_array();
    FOR_EACH_ELEMENT (thread, json_object_get(explanation->timeline, "threads"))
        json_array_append_new(flows, thread_flow(pool, explanation->timeline, thread));
    if (json_array_size(flows))
        json_object_set_new(value, "codeFlows", json_pack("[{sO}]", "threadFlows", flows));
    return value;
}

static json_t *invocation(struct pool *pool, const struct report *report) {
    bool inconclusive = report->summary.result == RESULT_INCONCLUSIVE;
    json_t *notifications = json_pack("[{ss so}]", "level", inconclusive ? "error" : "note", "message",
                                      message(pool, summary_text(pool, report)));
    FOR_EACH_ELEMENT (spot, report->blind_spots) {
        json_t *value =
            json_pack("{ss s{ss} so}", "level", "warning", "descriptor", "id", text_field(spot, "kind"),
                      "message", message(pool, text_field(spot, "text")));
        if (*text_field(spot, "place"))
            json_object_set_new(value, "locations", json_pack("[o]", location(pool, spot, NULL)));
        json_array_append_new(notifications, value);
    }
    return json_pack("{sb so}", "executionSuccessful", !inconclusive, "toolExecutionNotifications",
                     notifications);
}

void write_sarif(const struct report *report, FILE *stream) {
    struct pool pool = {0};
    json_t *descriptions = json_array(), *results = json_array();
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        json_array_append_new(descriptions, json_pack("{ss s{ss}}", "id", rules[i][0], "shortDescription",
                                                      "text", rules[i][1]));
    for (size_t i = 0; i < report->finding_count; i++)
        json_array_append_new(results, result(&pool, report, report->findings[i]));
    const char *root = percent_encoded(&pool, source_root(&pool));
    json_t *run = json_pack("{s{s{ss ss so}} s{s{ss++}} s[o] so}", "tool", "driver", "name", "heddle",
                            "version", HEDDLE_VERSION, "rules", descriptions, "originalUriBaseIds", "SRCROOT",
                            "uri", "file://", root, ends_with(root, "/") ? "" : "/", "invocations",
                            invocation(&pool, report), "results", results);
    json_auto_t *log = json_pack("{ss ss s[o]}", "$schema", "https://json.schemastore.org/sarif-2.1.0.json",
                                 "version", "2.1.0", "runs", run);
    json_dumpf(log, stream, JSON_INDENT(1));
    fputc('\n', stream);
    pool_free(&pool);
}
