// A libFuzzer target for what `heddle merge` reads. The input serves both as a shard's report.json and as the
// timeline of its finding. Whatever is accepted must print as harmless text, and merge again once written.
#include "report/formats/formats.h"

#include <stdlib.h>
#include <string.h>

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t limit);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t limit, unsigned seed);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static char folder[] = P_tmpdir "/heddle-fuzz-XXXXXX";

static void remove_folder(void) { remove_tree(folder); }

static void require(bool condition) {
    if (!condition) abort();
}

// Plain writes, since waiting for the disk would take most of the time.
static void put_file(const char *name, const void *bytes, size_t size) {
    SCOPED_TEXT path = format_text("%s/%s", folder, name);
    FILE *stream = allocated(fopen(path, "we"));
    require(fwrite(bytes, 1, size, stream) == size && fclose(stream) == 0);
}

static void prepare_folder(void) {
    static bool prepared;
    if (prepared) return;
    prepared = true;
    SCOPED_TEXT findings = format_text("%s/findings", (char *)allocated(mkdtemp(folder)));
    require(atexit(remove_folder) == 0 && make_directories(findings));
}

static char *written(void (*write)(const struct report *, FILE *), const struct report *report) {
    struct text_sink sink;
    write(report, text_sink_begin(&sink));
    return text_sink_end(&sink);
}

static void check_formats(struct pool *pool, const struct report *report) {
    static void (*const as_text[])(const struct report *, FILE *) = {
        report_print_findings, report_print_summary, write_junit, write_github_annotations};
    for (size_t i = 0; i < COUNT_OF(as_text); i++) {
        SCOPED_TEXT text = written(as_text[i], report);
        require(strcmp(text, printable_lines(pool, text, strlen(text))) == 0);
        require(as_text[i] != report_print_findings || !strstr(text, "\n::"));
    }
    SCOPED_TEXT page = written(write_html, report);
    const char *data = strchr(strstr(page, "id=\"data\""), '>');
    require(starts_with(strchr(data, '<'), "</script>\n<script>\n\"use strict\""));
    SCOPED_TEXT sarif = written(write_sarif, report);
    json_auto_t *log = json_loads(sarif, 0, NULL);
    require(json_array_size(json_object_get(json_array_get(json_object_get(log, "runs"), 0), "results")) ==
            report->finding_count);
    for (size_t i = 0; i < report->finding_count; i++) {
        struct text_sink sink;
        write_chrome_trace(report->findings[i], text_sink_begin(&sink));
        json_auto_t *trace = json_loads(pool_adopt(pool, text_sink_end(&sink)), 0, NULL);
        require(trace != NULL);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    unsetenv("GITHUB_ACTIONS");
    prepare_folder();
    put_file("report.json", data, size);
    put_file("findings/deadlock-abc123.timeline.json", data, size);
    struct pool pool = {0};
    struct report *report = report_new();
    SCOPED_TEXT error = report_merge(report, folder, folder);
    if (!error) {
        check_formats(&pool, report);
        SCOPED_TEXT again = written(write_json, report);
        put_file("report.json", again, strlen(again));
        size_t findings = report->finding_count;
        SCOPED_TEXT second_error = report_merge(report, folder, folder);
        require(!second_error && report->finding_count == findings);
    }
    report_free(report);
    pool_free(&pool);
    return 0;
}

static json_t *odd_value(unsigned *seed) {
    static const char *const values[] = {
        "null",
        "true",
        "-1",
        "0",
        "9223372036854775807",
        "1e308",
        "[]",
        "{}",
        "[[], 3]",
        "\"\"",
        "\"..\"",
        "\"inconclusive\"",
        "\"exhausted\"",
        "\"\\n::error::\\u001b[2J\\u009b\"",
        "\"</script><!--&\\\"\\uffff%s\"",
    };
    return json_loads(values[(size_t)rand_r(seed) % COUNT_OF(values)], JSON_DECODE_ANY, NULL);
}

static void replace_a_value(json_t *value, unsigned *seed) {
    size_t count = json_array_size(value) + json_object_size(value);
    if (!count) return;
    size_t index = (size_t)rand_r(seed) % count;
    void *member = json_object_iter(value);
    for (size_t i = 0; member && i < index; i++) member = json_object_iter_next(value, member);
    json_t *child = member ? json_object_iter_value(member) : json_array_get(value, index);
    if (json_array_size(child) + json_object_size(child) && rand_r(seed) % 8)
        replace_a_value(child, seed);
    else if (member)
        json_object_iter_set_new(value, member, odd_value(seed));
    else
        json_array_set_new(value, index, odd_value(seed));
}

// Most changes to bytes would only test the JSON parser, so most changes here are to values.
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t limit, unsigned seed) {
    json_auto_t *value = seed % 4 ? json_loadb((const char *)data, size, 0, NULL) : NULL;
    if (!value) return LLVMFuzzerMutate(data, size, limit);
    for (int changes = 1 + rand_r(&seed) % 4; changes > 0; changes--) replace_a_value(value, &seed);
    size = json_dumpb(value, (char *)data, limit, JSON_COMPACT);
    return size < limit ? size : limit;
}
