// The table with which `heddle test` ends.
#include "explain/fields.h"
#include "report/formats/console.h"
#include "report/formats/formats.h"
#include "support/allocation.h"
#include "support/wording.h"

#include <string.h>

enum { SHORT_TABLE = 50, RESULT_WIDTH = 12, RUNS_WIDTH = 11 };

static const char *remark_on(struct pool *pool, const struct report *report, const json_t *test) {
    const char *remark = has_result(test, "finding") ? "" : text_field(test, "reason");
    for (size_t i = 0; i < report->finding_count; i++) {
        const json_t *finding = report->findings[i]->finding;
        if (strcmp(text_field(finding, "test"), text_field(test, "name")) == 0)
            remark = joined(pool, remark, ", ", text_field(finding, "kind"));
    }
    size_t spots = json_array_size(json_object_get(test, "blind_spots"));
    return spots && !*remark ? counted(pool, spots, "blind spot") : remark;
}

static void print_totals(struct console *console, const struct report *report) {
    static const char *const results[][2] = {{"finding", "with a finding"}, {"inconclusive", "inconclusive"},
                                             {"partial", "partial"},        {"clean", "clean"},
                                             {"exhausted", "exhausted"},    {"no-threads", "with no threads"},
                                             {"skipped", "skipped"}};
    const char *totals = "";
    for (size_t i = 0; i < COUNT_OF(results); i++) {
        size_t count = report_count_tests(report, results[i][0]);
        if (count)
            totals = joined(&console->pool, totals, ", ",
                            pool_format(&console->pool, "%zu %s", count, results[i][1]));
    }
    console_put(console, STYLE_STRONG, "%s%s%s",
                counted(&console->pool, json_array_size(report->tests), "test"), *totals ? ": " : "", totals);
    console_end_line(console);
}

void print_tests(struct console *console, const struct report *report) {
    size_t count = json_array_size(report->tests);
    const char **names = pool_allocate(&console->pool, count + 1, sizeof *names);
    FOR_EACH_ELEMENT (test, report->tests) names[test_index] = text_field(test, "name");
    size_t width = column_width(names, count);
    FOR_EACH_ELEMENT (test, report->tests) {
        if (count > SHORT_TABLE && has_result(test, "no-threads")) continue;
        enum style style = has_result(test, "finding")        ? STYLE_BAD
                           : has_result(test, "inconclusive") ? STYLE_WARNING
                                                              : STYLE_PLAIN;
        console->padding = 2;
        console_cell(console, STYLE_PLAIN, names[test_index], width);
        console_cell(console, style, text_field(test, "result"), RESULT_WIDTH);
        console_put(console, STYLE_FAINT, "%*s %s", RUNS_WIDTH,
                    grouped(&console->pool, count_field(test, "runs")),
                    count_field(test, "runs") == 1 ? "run" : "runs");
        console->padding = count_field(test, "runs") == 1 ? 3 : 2;
        console_put(console, STYLE_PLAIN, "%s", remark_on(&console->pool, report, test));
        console_end_line(console);
    }
    if (count) console_end_line(console);
    print_totals(console, report);
}
