// junit.xml: a failed test case for each finding, a skipped one for each that was suppressed, and one for the
// search itself if it has anything else to say. After `heddle test` there is one for each test instead.
#include "report/formats/formats.h"

#include <inttypes.h>
#include <string.h>

struct suite {
    struct pool pool;
    FILE *stream;
    const char *program;
};

static void put_text(struct suite *suite, const char *text) {
    for (text = printable_lines(&suite->pool, text, strlen(text)); *text; text++) {
        switch (*text) {
        case '&': fputs("&amp;", suite->stream); break;
        case '<': fputs("&lt;", suite->stream); break;
        case '>': fputs("&gt;", suite->stream); break;
        case '"': fputs("&quot;", suite->stream); break;
        default: fputc(*text, suite->stream);
        }
    }
}

static void put_attribute(struct suite *suite, const char *name, const char *value) {
    fprintf(suite->stream, " %s=\"", name);
    put_text(suite, printable(&suite->pool, value));
    fputc('"', suite->stream);
}

static void open_case(struct suite *suite, const char *name, double seconds, const json_t *row) {
    fputs("    <testcase", suite->stream);
    put_attribute(suite, "classname", suite->program);
    put_attribute(suite, "name", name);
    if (row) {
        put_attribute(suite, "file", path_within(text_field(row, "file"), source_root(&suite->pool)));
        fprintf(suite->stream, " line=\"%" PRIu64 "\"", count_field(row, "line"));
    }
    fprintf(suite->stream, " time=\"%.3f\">\n", seconds);
}

// Writes the case's only element, and closes the case. `type` and `message` may be NULL.
static void close_case(struct suite *suite, const char *element, const char *type, const char *message,
                       const char *text) {
    fprintf(suite->stream, "      <%s", element);
    if (type) put_attribute(suite, "type", type);
    if (message) put_attribute(suite, "message", message);
    fputc('>', suite->stream);
    put_text(suite, text);
    fprintf(suite->stream, "</%s>\n    </testcase>\n", element);
}

static void put_search(struct suite *suite, const struct report *report) {
    const struct report_summary *summary = &report->summary;
    const char *text = summary_text(&suite->pool, report);
    open_case(suite, "search", summary->seconds, NULL);
    if (summary->result != RESULT_INCONCLUSIVE) {
        close_case(suite, "system-out", NULL, NULL, text);
        return;
    }
    if (report->inconclusive)
        text = joined(&suite->pool, explanation_text(&suite->pool, report->inconclusive), "\n", text);
    close_case(suite, "error", "inconclusive", summary->reason, text);
}

static void put_test(struct suite *suite, const struct report *report, const json_t *test) {
    const char *name = text_field(test, "name"), *text = "";
    const struct explanation *first = NULL;
    for (size_t i = 0; i < report->finding_count; i++) {
        if (strcmp(text_field(report->findings[i]->finding, "test"), name) != 0) continue;
        if (!first) first = report->findings[i];
        text = joined(&suite->pool, text, "\n", explanation_text(&suite->pool, report->findings[i]));
    }
    open_case(suite, name, number_field(test, "seconds"), first ? primary_row(first->finding) : NULL);
    text = first ? text
                 : pool_format(&suite->pool, "%s after %s", text_field(test, "result"),
                               counted(&suite->pool, count_field(test, "runs"), "run"));
    FOR_EACH_ELEMENT (spot, json_object_get(test, "blind_spots"))
        text = joined(&suite->pool, text, "\nBlind spot: ", text_field(spot, "text"));
    if (first)
        close_case(suite, "failure", explanation_kind(first), explanation_headline(first), text);
    else if (has_result(test, "inconclusive"))
        close_case(suite, "error", "inconclusive", text_field(test, "reason"), text);
    else if (has_result(test, "no-threads") || has_result(test, "skipped"))
        close_case(suite, "skipped", NULL, text_field(test, "result"), text);
    else
        close_case(suite, "system-out", NULL, NULL, text);
}

static void open_suite(struct suite *suite, const struct report *report, size_t tests, size_t failures,
                       size_t errors, size_t skipped) {
    const char *totals = pool_format(
        &suite->pool, "tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" skipped=\"%zu\" time=\"%.3f\"", tests,
        failures, errors, skipped, report->summary.seconds);
    fprintf(suite->stream,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"heddle\" %s>\n  <testsuite",
            totals);
    put_attribute(suite, "name", suite->program);
    fprintf(suite->stream, " %s>\n", totals);
}

static void put_tests(struct suite *suite, const struct report *report) {
    size_t errors = report_count_tests(report, "inconclusive");
    // The command may have stopped short of some tests.
    bool shows_search = !errors && report->summary.result == RESULT_INCONCLUSIVE;
    open_suite(suite, report, json_array_size(report->tests) + shows_search,
               report_count_tests(report, "finding"), errors + shows_search,
               report_count_tests(report, "no-threads") + report_count_tests(report, "skipped"));
    if (shows_search) put_search(suite, report);
    FOR_EACH_ELEMENT (test, report->tests) put_test(suite, report, test);
}

static void put_findings(struct suite *suite, const struct report *report) {
    size_t errors = report->summary.result == RESULT_INCONCLUSIVE,
           skipped = json_array_size(report->suppressed);
    bool shows_search = errors || !report->finding_count || report_has_blind_spots(report);
    open_suite(suite, report, report->finding_count + skipped + shows_search, report->finding_count, errors,
               skipped);
    if (shows_search) put_search(suite, report);
    for (size_t i = 0; i < report->finding_count; i++) {
        const struct explanation *explanation = report->findings[i];
        const json_t *finding = explanation->finding;
        open_case(suite, finding_name(&suite->pool, finding), number_field(finding, "seconds"),
                  primary_row(finding));
        close_case(suite, "failure", explanation_kind(explanation), explanation_headline(explanation),
                   explanation_text(&suite->pool, explanation));
    }
    FOR_EACH_ELEMENT (entry, report->suppressed) {
        open_case(suite, finding_name(&suite->pool, entry), 0, NULL);
        close_case(suite, "skipped", NULL, "suppressed", text_field(entry, "headline"));
    }
}

void write_junit(const struct report *report, FILE *stream) {
    const struct report_summary *summary = &report->summary;
    bool has_program = summary->program && *summary->program;
    struct suite suite = {.stream = stream, .program = has_program ? base_name(summary->program) : "heddle"};
    (report->tests ? put_tests : put_findings)(&suite, report);
    fputs("  </testsuite>\n</testsuites>\n", stream);
    pool_free(&suite.pool);
}
