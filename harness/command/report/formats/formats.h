// The formats in which a report is written. A new one is a file here and a line in report_files.c.
#ifndef HEDDLE_REPORT_FORMATS_FORMATS_H
#define HEDDLE_REPORT_FORMATS_FORMATS_H

#include "report/report_contents.h"

void write_json(const struct report *report, FILE *stream);
void write_html(const struct report *report, FILE *stream);
void write_junit(const struct report *report, FILE *stream);
void write_sarif(const struct report *report, FILE *stream);
void write_github_annotations(const struct report *report, FILE *stream);
void write_chrome_trace(const struct explanation *explanation, FILE *stream);
void write_timeline(const struct explanation *explanation, FILE *stream);

// The whole of report.json.
json_t *report_value(const struct report *report);
// What a terminal would show, without colour and with absolute paths.
const char *explanation_text(struct pool *pool, const struct explanation *explanation);
const char *summary_text(struct pool *pool, const struct report *report);
// A row for each test, and their totals.
struct console;
void print_tests(struct console *console, const struct report *report);

// "T1-T3,T5" for the "numbers" of a row.
const char *thread_ranges(struct pool *pool, const json_t *numbers);
// The first row of the finding that has a source line, or NULL.
const json_t *primary_row(const json_t *finding);
// The folder that paths in annotations and SARIF are relative to: the CI job's checkout, or the current one.
const char *source_root(struct pool *pool);

// Collects in memory what is written to a stream.
struct text_sink {
    FILE *stream;
    char *text;
    size_t size;
};

FILE *text_sink_begin(struct text_sink *sink);
char *text_sink_end(struct text_sink *sink); // the caller frees the text

#endif
