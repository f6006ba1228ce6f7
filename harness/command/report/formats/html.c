// report.html: the files of page/ joined into one, with the report as data in it.
#include "report/formats/formats.h"

#include <string.h>

// Made from page/ at build time.
extern const unsigned char report_page[];

// '<' occurs only within strings, where its escape means the same, and without it nothing can end the script.
static int put_data(const char *bytes, size_t size, void *stream) {
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] == '<')
            fputs("\\u003c", stream);
        else
            fputc_unlocked(bytes[i], stream);
    }
    return 0;
}

void write_html(const struct report *report, FILE *stream) {
    static const char marker[] = "REPORT_DATA";
    struct pool pool = {0};
    json_t *explanations = json_array();
    const struct explanation *explanation = NULL;
    for (size_t i = 0; (explanation = report_explanation(report, i)); i++)
        json_array_append_new(explanations, json_pack("{sO sO?}", "finding", explanation->finding, "timeline",
                                                      explanation->timeline));
    json_auto_t *data =
        json_pack("{ss so so sO? so}", "result", result_names[report->summary.result], "program",
                  text_value(report->summary.program), "summary", text_value(summary_text(&pool, report)),
                  "coverage", report->coverage, "explanations", explanations);
    const char *page = (const char *)report_page, *place = strstr(page, marker);
    fwrite(page, 1, (size_t)(place - page), stream);
    json_dump_callback(data, put_data, stream, JSON_COMPACT);
    fputs(place + strlen(marker), stream);
    pool_free(&pool);
}
