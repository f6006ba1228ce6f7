// Joins the reports of shards. A shard's folder may have moved, so its files are found by name, and nothing
// outside it is read whatever its report says.
#include "report/report_contents.h"
#include "report/search_coverage.h"
#include "report/unseen.h"
#include "support/own_files.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_FILE_SIZE = 256 << 20, MAX_SHARDS = 1 << 20 };

struct merge {
    struct pool pool;
    const char *shard, *directory;
    const char *from, *to; // the two folders of the finding in hand
};

static json_t *load_json(const char *path, char **error) {
    size_t size = 0;
    SCOPED_TEXT bytes = read_file(path, MAX_FILE_SIZE, &size);
    if (!bytes) {
        *error = format_text("cannot read %s: %s", path, strerror(errno));
        return NULL;
    }
    SCOPED_TEXT text = decode_text(bytes, size);
    json_error_t problem;
    // decode_text would change a no-break space in a path, so it comes second.
    json_t *value = json_loadb(bytes, size, 0, NULL);
    if (!value) value = json_loads(text, 0, &problem);
    if (!value) *error = format_text("%s:%d: %s", path, problem.line, make_printable(problem.text));
    return value;
}

static int result_of(const json_t *shard) {
    for (int result = 0; result < (int)COUNT_OF(result_names); result++)
        if (strcmp(text_field(shard, "result"), result_names[result]) == 0) return result;
    return -1;
}

static const char *flaw_of(const json_t *shard) {
    const json_t *findings = json_object_get(shard, "findings");
    if (!count_field(shard, "version")) return "it has no version";
    if (count_field(shard, "version") > REPORT_VERSION) return "a later version of heddle wrote it";
    if (result_of(shard) < 0) return "its result is missing or unknown";
    if (!json_is_integer(json_object_get(shard, "runs"))) return "it does not count its runs";
    if (!json_is_array(findings)) return "it has no list of findings";
    if (result_of(shard) == RESULT_FINDING && !json_array_size(findings)) return "its finding is missing";
    FOR_EACH_ELEMENT (finding, findings)
        if (!*text_field(finding, "kind") || !*text_field(finding, "id"))
            return "a finding has no kind or id";
    return NULL;
}

static void turn_to(struct merge *merge, const json_t *finding) {
    const char *folder = own_folder(&merge->pool, finding);
    merge->from = pool_format(&merge->pool, "%s%s/findings", merge->shard, folder);
    merge->to = pool_format(&merge->pool, "%s%s/findings", merge->directory, folder);
}

static char *copy_file(struct merge *merge, const char *name, bool required) {
    const char *from = pool_format(&merge->pool, "%s/%s", merge->from, name);
    const char *to = pool_format(&merge->pool, "%s/%s", merge->to, name);
    size_t size = 0;
    SCOPED_TEXT bytes = read_file(from, MAX_FILE_SIZE, &size);
    if (!bytes)
        return errno == ENOENT && !required ? NULL : format_text("cannot read %s: %s", from, strerror(errno));
    if (make_directories(merge->to) && write_file(to, bytes, size)) return NULL;
    return format_text("cannot write %s: %s", to, strerror(errno));
}

static const char *name_beside(struct merge *merge, const char *schedule, const char *extension) {
    const char *dot = strrchr(schedule, '.');
    return pool_format(&merge->pool, "%.*s%s", (int)(dot ? (size_t)(dot - schedule) : strlen(schedule)),
                       schedule, extension);
}

// A schedule that is not in the shard's folder, as after `heddle replay --out`, keeps its path.
static bool has_schedule(struct merge *merge, const json_t *finding) {
    const char *name = base_name(text_field(finding, "schedule"));
    return *name && access(pool_format(&merge->pool, "%s/%s", merge->from, name), F_OK) == 0;
}

static char *copy_files(struct merge *merge, const json_t *finding) {
    turn_to(merge, finding);
    if (!has_schedule(merge, finding)) return NULL;
    const char *name = base_name(text_field(finding, "schedule"));
    char *error = copy_file(merge, name, true);
    if (!error) error = copy_file(merge, name_beside(merge, name, ".data"), false);
    return error ? error : copy_file(merge, name_beside(merge, name, ".stdin"), false);
}

static void set_replay(struct merge *merge, struct explanation *explanation, const json_t *finding) {
    const char *old = text_field(finding, "schedule"), *schedule = old;
    if (has_schedule(merge, finding))
        schedule = pool_format(&merge->pool, "%s/%s", merge->to, base_name(old));
    set_text(explanation->finding, "schedule", schedule);
    const char *old_input = name_beside(merge, old, ".stdin");
    FOR_EACH_ELEMENT (element, json_object_get(finding, "replay")) {
        const char *word = text_of(element);
        if (strcmp(word, old) == 0) word = schedule;
        if (strcmp(word, old_input) == 0) word = name_beside(merge, schedule, ".stdin");
        // The shard's heddle may have been on another machine.
        if (element_index == 0 && access(word, X_OK) != 0) word = heddle_path();
        words_add(&explanation->replay, word);
    }
    explanation_publish_replay(explanation);
}

static struct explanation *adopt(struct merge *merge, const json_t *finding) {
    struct explanation *explanation = allocate_zeroed(1, sizeof *explanation);
    turn_to(merge, finding);
    explanation->finding = allocated(json_deep_copy(finding));
    json_object_del(explanation->finding, "trace");
    json_object_del(explanation->finding, "timeline");
    set_replay(merge, explanation, finding);
    SCOPED_TEXT missing = NULL; // the finding stands without its timeline
    explanation->timeline = load_json(
        pool_format(&merge->pool, "%s/%s.timeline.json", merge->from, finding_name(&merge->pool, finding)),
        &missing);
    return explanation;
}

static void add_finding(struct merge *merge, struct report *report, const json_t *finding) {
    if (json_is_object(finding) && !report_has_finding(report, finding))
        report_add_finding(report, adopt(merge, finding));
}

static void add_timing(struct merge *merge, struct report *report, const json_t *shard) {
    FOR_EACH_ELEMENT (entry, json_object_get(shard, "timing_assumptions"))
        if (json_is_object(entry) && !report_has_assumption(report, entry))
            report_add_assumption(report, adopt(merge, entry));
    FOR_EACH_ELEMENT (place, json_object_get(shard, "guards")) report_add_guard(report, place);
}

// Returns whether every part of the campaign is there now.
static bool add_shard_numbers(struct report *report, struct report_summary *summary, const json_t *shard) {
    uint64_t shards = count_field(shard, "shards");
    if (!summary->shards && shards <= MAX_SHARDS) summary->shards = (uint32_t)shards;
    FOR_EACH_ELEMENT (number, json_object_get(shard, "parts")) {
        bool fits = shards == summary->shards && count_of(number) >= 1 && count_of(number) <= shards;
        FOR_EACH_ELEMENT (known, report->merged_shards) fits &= !json_equal(known, number);
        if (fits) json_array_append(report->merged_shards, number);
    }
    return json_array_size(report->merged_shards) == summary->shards;
}

static void add_runs(struct report_summary *summary, const json_t *shard) {
    if (__builtin_add_overflow(summary->runs, count_field(shard, "runs"), &summary->runs))
        summary->runs = UINT64_MAX;
    for (unsigned carrier = summary->carrier + 1; carrier < COUNT_OF(carrier_names); carrier++) {
        if (strcmp(text_field(shard, "carrier"), carrier_names[carrier]) != 0) continue;
        summary->carrier = carrier;
        summary->carrier_reason = text_field(shard, "carrier_reason");
    }
}

static void add_summary(struct report *report, const json_t *shard) {
    struct report_summary summary = report->summary;
    if (!report->merged_shards) {
        report->merged_shards = json_array();
        report->all_exhausted = true;
        summary.seed = strtoull(text_field(shard, "seed"), NULL, 10);
    }
    report->all_exhausted &= result_of(shard) == RESULT_EXHAUSTED || flag_field(shard, "parts_exhausted");
    bool complete = add_shard_numbers(report, &summary, shard);
    if (!summary.program) summary.program = text_field(shard, "program");
    if (!summary.reason && *text_field(shard, "reason")) summary.reason = text_field(shard, "reason");
    add_runs(&summary, shard);
    if (number_field(shard, "seconds") > summary.seconds) summary.seconds = number_field(shard, "seconds");
    summary.exhaustive |= flag_field(shard, "exhaustive");
    summary.interrupted |= flag_field(shard, "interrupted");
    if (report->finding_count)
        summary.result = RESULT_FINDING;
    else if (result_of(shard) == RESULT_INCONCLUSIVE || summary.result == RESULT_INCONCLUSIVE)
        summary.result = RESULT_INCONCLUSIVE;
    else
        summary.result = report->all_exhausted && complete && !report_has_blind_spots(report)
                             ? RESULT_EXHAUSTED
                             : RESULT_CLEAN;
    report_set_summary(report, &summary);
}

static char *add_shard(struct merge *merge, struct report *report, const json_t *shard) {
    const json_t *findings = json_object_get(shard, "findings"),
                 *inconclusive = json_object_get(shard, "inconclusive");
    char *error = report_has_finding(report, inconclusive) ? NULL : copy_files(merge, inconclusive);
    FOR_EACH_ELEMENT (finding, findings)
        if (!error && !report_has_finding(report, finding)) error = copy_files(merge, finding);
    FOR_EACH_ELEMENT (entry, json_object_get(shard, "timing_assumptions"))
        if (!error && !report_has_assumption(report, entry)) error = copy_files(merge, entry);
    if (error) return error;
    FOR_EACH_ELEMENT (finding, findings) add_finding(merge, report, finding);
    if (strcmp(text_field(inconclusive, "kind"), "inconclusive") == 0)
        add_finding(merge, report, inconclusive);
    FOR_EACH_ELEMENT (entry, json_object_get(shard, "suppressed")) report_add_suppressed(report, entry);
    FOR_EACH_ELEMENT (entry, json_object_get(shard, "tests")) add_test_entry(report, entry);
    FOR_EACH_ELEMENT (spot, json_object_get(shard, "blind_spots")) add_blind_spot(report, spot);
    report_narrow_unused(report, json_object_get(shard, "unused_suppressions"));
    add_timing(merge, report, shard);
    add_weak_atomic(report, json_object_get(shard, "weak_atomic"));
    return NULL;
}

static json_t *load_report(const char *folder, char **error) {
    SCOPED_TEXT path = format_text("%s/report.json", folder);
    json_t *value = load_json(path, error);
    if (!value || !flaw_of(value)) return value;
    *error = format_text("cannot merge %s: %s", path, flaw_of(value));
    json_decref(value);
    return NULL;
}

static char *add_findings(struct report *report, const json_t *value, const char *shard,
                          const char *directory) {
    SCOPED_TEXT absolute = absolute_path(directory);
    struct merge merge = {.shard = shard, .directory = absolute};
    char *error = add_shard(&merge, report, value);
    pool_free(&merge.pool);
    return error;
}

char *report_merge(struct report *report, const char *shard, const char *directory) {
    char *error = NULL;
    json_auto_t *value = load_report(shard, &error);
    if (value) error = add_findings(report, value, shard, directory);
    if (error) return error;
    const json_t *coverage = json_object_get(value, "coverage");
    if (json_is_object(coverage)) coverage_add(&report->coverage, coverage);
    add_summary(report, value);
    return NULL;
}

char *report_merge_test(struct report *report, const char *directory, const char *folder) {
    SCOPED_TEXT path = format_text("%s/%s", directory, folder);
    char *error = NULL;
    json_auto_t *value = load_report(path, &error);
    if (!value) return error;
    if (!json_array_size(json_object_get(value, "tests")))
        return copy_text(*text_field(value, "reason") ? text_field(value, "reason")
                                                      : "its search did not finish");
    // The test's own report explains that.
    json_object_del(value, "inconclusive");
    for (const char *const *list = (const char *[]){"findings", "timing_assumptions", "tests", NULL}; *list;
         list++)
        FOR_EACH_ELEMENT (entry, json_object_get(value, *list)) set_text(entry, "folder", folder);
    error = add_findings(report, value, directory, directory);
    struct report_summary summary = report->summary;
    add_runs(&summary, value);
    report_set_summary(report, &summary);
    return error;
}
