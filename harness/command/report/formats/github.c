// Workflow commands, which GitHub Actions shows beside the lines of a change.
#include "report/formats/formats.h"

#include <inttypes.h>
#include <string.h>

static void put_escaped(FILE *stream, const char *text, const char *special) {
    for (; *text; text++) {
        if (strchr(special, *text))
            fprintf(stream, "%%%02X", (unsigned)*text);
        else
            fputc(*text, stream);
    }
}

static void put_property(struct pool *pool, FILE *stream, const char *name, const char *value) {
    fprintf(stream, "%s=", name);
    put_escaped(stream, printable(pool, value), "%:,");
}

static void annotate(struct pool *pool, FILE *stream, const json_t *row, const char *title,
                     const char *message) {
    fputs("::error ", stream);
    if (row) {
        put_property(pool, stream, "file", path_within(text_field(row, "file"), source_root(pool)));
        fprintf(stream, ",line=%" PRIu64 ",", count_field(row, "line"));
    }
    put_property(pool, stream, "title", pool_format(pool, "heddle: %s", title));
    fputs("::", stream);
    put_escaped(stream, message, "%\n");
    fputc('\n', stream);
}

void write_github_annotations(const struct report *report, FILE *stream) {
    struct pool pool = {0};
    const struct explanation *explanation = NULL;
    for (size_t i = 0; (explanation = report_explanation(report, i)); i++)
        annotate(&pool, stream, primary_row(explanation->finding), explanation_kind(explanation),
                 explanation_text(&pool, explanation));
    if (report->summary.result == RESULT_INCONCLUSIVE && !report->inconclusive)
        annotate(&pool, stream, NULL, "inconclusive", summary_text(&pool, report));
    pool_free(&pool);
}
