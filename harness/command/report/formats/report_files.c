// Writes a report in each of its formats.
#include "report/formats/formats.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

// report.json comes last, so that whoever sees it finds the others too.
static const struct {
    const char *name;
    void (*write)(const struct report *report, FILE *stream);
} formats[] = {
    {"report.html", write_html},
    {"junit.xml", write_junit},
    {"report.sarif", write_sarif},
    {"report.json", write_json},
};

static const struct {
    const char *field, *suffix;
    void (*write)(const struct explanation *explanation, FILE *stream);
} finding_formats[] = {
    {"trace", "trace.json", write_chrome_trace},
    {"timeline", "timeline.json", write_timeline},
};

static char *save(struct text_sink *sink, const char *path) {
    SCOPED_TEXT text = text_sink_end(sink);
    if (write_file(path, text, sink->size)) return NULL;
    return format_text("cannot write %s: %s", path, strerror(errno));
}

static char *write_finding_files(struct pool *pool, const struct explanation *explanation,
                                 const char *directory) {
    if (!explanation->timeline) return NULL;
    const char *folder =
        pool_format(pool, "%s%s/findings", directory, own_folder(pool, explanation->finding));
    if (!make_directories(folder)) return format_text("cannot create %s: %s", folder, strerror(errno));
    for (size_t i = 0; i < COUNT_OF(finding_formats); i++) {
        const char *path = pool_format(pool, "%s/%s.%s", folder, finding_name(pool, explanation->finding),
                                       finding_formats[i].suffix);
        struct text_sink sink;
        finding_formats[i].write(explanation, text_sink_begin(&sink));
        char *error = save(&sink, path);
        if (error) return error;
        set_text(explanation->finding, finding_formats[i].field, path);
    }
    return NULL;
}

// One file that cannot be written does not keep the others from it. The first error is the one returned.
static void keep_first(char **first, char *error) {
    if (*first)
        free(error);
    else
        *first = error;
}

char *report_write(const struct report *report, const char *directory) {
    if (!make_directories(directory)) return format_text("cannot create %s: %s", directory, strerror(errno));
    struct pool pool = {0};
    SCOPED_TEXT absolute = absolute_path(directory);
    char *error = NULL;
    const struct explanation *explanation = NULL;
    for (size_t i = 0; (explanation = report_explanation(report, i)); i++)
        keep_first(&error, write_finding_files(&pool, explanation, absolute));
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct text_sink sink;
        formats[i].write(report, text_sink_begin(&sink));
        keep_first(&error, save(&sink, pool_format(&pool, "%s/%s", directory, formats[i].name)));
    }
    pool_free(&pool);
    return error;
}
