// The entries that a report of `heddle test` has for its tests.
#include "explain/fields.h"
#include "report/report_contents.h"
#include "support/allocation.h"
#include "support/plain_text.h"
#include "support/wording.h"

#include <string.h>

const char *own_folder(struct pool *pool, const json_t *entry) {
    const char *folder = text_field(entry, "folder"), *name = folder + strlen("tests/");
    bool is_sound = starts_with(folder, "tests/") && *name && *name != '.' && !strchr(name, '/');
    return is_sound ? pool_format(pool, "/%s", folder) : "";
}

bool has_result(const json_t *test, const char *result) {
    return strcmp(text_field(test, "result"), result) == 0;
}

static size_t weight_of(const json_t *entry) {
    static const char *const results[] = {"skipped", "no-threads",   "exhausted", "clean",
                                          "partial", "inconclusive", "finding"};
    size_t weight = COUNT_OF(results) - 1;
    while (weight && !has_result(entry, results[weight])) weight--;
    return weight;
}

void report_begin_tests(struct report *report) {
    if (!report->tests) report->tests = json_array();
}

void add_test_entry(struct report *report, const json_t *entry) {
    report_begin_tests(report);
    if (!json_is_object(entry)) return;
    FOR_EACH_ELEMENT (known, report->tests) {
        if (strcmp(text_field(known, "name"), text_field(entry, "name")) != 0) continue;
        uint64_t runs = count_field(known, "runs") + count_field(entry, "runs");
        if (weight_of(entry) > weight_of(known)) json_object_update_new(known, json_deep_copy(entry));
        set_count(known, "runs", runs);
        return;
    }
    json_array_append_new(report->tests, json_deep_copy(entry));
}

void report_add_test(struct report *report, struct test_result test) {
    json_auto_t *entry = json_object();
    set_text(entry, "name", test.name);
    set_text(entry, "result", test.result);
    if (test.reason) set_text(entry, "reason", test.reason);
    set_count(entry, "runs", test.runs);
    set_amount(entry, "seconds", test.seconds);
    json_object_set_new(entry, "blind_spots", test.runs ? json_deep_copy(report->blind_spots) : json_array());
    if (test.folder) set_text(entry, "folder", test.folder);
    add_test_entry(report, entry);
}

size_t report_count_tests(const struct report *report, const char *result) {
    size_t count = 0;
    FOR_EACH_ELEMENT (entry, report->tests) count += has_result(entry, result);
    return count;
}

const char *report_last_test(const struct report *report, struct pool *pool) {
    const json_t *entry = json_array_get(report->tests, json_array_size(report->tests) - 1);
    return pool_format(pool, "%s: %s (%s)", text_field(entry, "name"), text_field(entry, "result"),
                       counted(pool, count_field(entry, "runs"), "run"));
}
