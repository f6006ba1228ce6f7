// Collects findings and coverage in a report.
#include "report/report_contents.h"
#include "report/search_coverage.h"

#include <stdlib.h>
#include <string.h>

const char *const carrier_names[CARRIER_THREADS + 1] = {"fibers", "forked-fibers", "threads"};
const char *const result_names[RESULT_INCONCLUSIVE + 1] = {"clean", "exhausted", "finding", "inconclusive"};

struct report *report_new(void) {
    struct report *report = allocate_zeroed(1, sizeof *report);
    report->suppressed = json_array();
    report->blind_spots = json_array();
    report->guards = json_array();
    return report;
}

void report_free(struct report *report) {
    if (!report) return;
    report_set_summary(report, &(struct report_summary){0});
    for (size_t i = 0; i < report->finding_count; i++) explanation_free(report->findings[i]);
    explanation_free(report->inconclusive);
    for (size_t i = 0; i < report->assumption_count; i++) explanation_free(report->assumptions[i]);
    free(report->assumptions);
    free(report->findings);
    json_decref(report->guards);
    json_decref(report->tests);
    json_decref(report->unused_suppressions);
    json_decref(report->suppressed);
    json_decref(report->blind_spots);
    json_decref(report->weak_atomic);
    json_decref(report->coverage);
    json_decref(report->merged_shards);
    free(report);
}

void report_set_summary(struct report *report, const struct report_summary *summary) {
    struct report_summary old = report->summary;
    report->summary = *summary;
    if (summary->program) report->summary.program = copy_text(summary->program);
    if (summary->reason) report->summary.reason = copy_text(summary->reason);
    if (summary->carrier_reason) report->summary.carrier_reason = copy_text(summary->carrier_reason);
    free((char *)old.carrier_reason);
    free((char *)old.program);
    free((char *)old.reason);
}

struct report_summary report_get_summary(const struct report *report) {
    return report->summary;
}

struct explanation *report_explanation(const struct report *report, size_t index) {
    if (index < report->finding_count) return report->findings[index];
    return index == report->finding_count ? report->inconclusive : NULL;
}

// A shard may come from the first release.
static bool is_former_name(const json_t *old, const json_t *finding) {
    return !*text_field(old, "former_id") &&
           strcmp(text_field(old, "id"), text_field(finding, "former_id")) == 0;
}

static bool is_same_finding(const json_t *first, const json_t *second) {
    const char *one = text_field(first, "id"), *other = text_field(second, "id");
    return (strcmp(one, other) == 0 || is_former_name(first, second) || is_former_name(second, first)) &&
           strcmp(text_field(first, "kind"), text_field(second, "kind")) == 0 &&
           strcmp(text_field(first, "folder"), text_field(second, "folder")) == 0;
}

bool report_has_finding(const struct report *report, const json_t *finding) {
    for (size_t i = 0; i < report->finding_count; i++)
        if (is_same_finding(report->findings[i]->finding, finding)) return true;
    return report->inconclusive && strcmp(text_field(finding, "kind"), "inconclusive") == 0;
}

bool report_add_finding(struct report *report, struct explanation *explanation) {
    if (report_has_finding(report, explanation->finding)) {
        explanation_free(explanation);
        return false;
    }
    if (strcmp(explanation_kind(explanation), "inconclusive") == 0)
        report->inconclusive = explanation;
    else
        APPEND(report->findings, report->finding_count, explanation);
    return true;
}

bool report_has_assumption(const struct report *report, const json_t *finding) {
    for (size_t i = 0; i < report->assumption_count; i++)
        if (is_same_finding(report->assumptions[i]->finding, finding)) return true;
    return report_has_finding(report, finding);
}

void report_add_assumption(struct report *report, struct explanation *explanation) {
    APPEND(report->assumptions, report->assumption_count, explanation);
}

struct explanation *report_take_assumption(struct report *report) {
    for (size_t i = 0; i < report->assumption_count; i++) {
        struct explanation *explanation = report->assumptions[i];
        if (report_has_finding(report, explanation->finding)) continue;
        for (report->assumption_count--; i < report->assumption_count; i++)
            report->assumptions[i] = report->assumptions[i + 1];
        return explanation;
    }
    return NULL;
}

void report_add_guard(struct report *report, const json_t *place) {
    FOR_EACH_ELEMENT (known, report->guards)
        if (json_equal(known, place)) return;
    if (json_is_object(place)) json_array_append_new(report->guards, json_deep_copy(place));
}

void report_add_suppressed(struct report *report, const json_t *finding) {
    static const char *const kept[] = {"kind", "id", "former_id", "headline", "places", "functions"};
    FOR_EACH_ELEMENT (known, report->suppressed)
        if (is_same_finding(known, finding)) return;
    json_t *entry = json_object();
    for (size_t i = 0; i < COUNT_OF(kept); i++) set_text(entry, kept[i], text_field(finding, kept[i]));
    json_array_append_new(report->suppressed, entry);
}

void report_narrow_unused(struct report *report, const json_t *unused) {
    if (!json_is_array(unused)) return;
    json_auto_t *names = json_object();
    FOR_EACH_ELEMENT (line, unused) json_object_set_new(names, text_of(line), json_true());
    json_t *kept = json_array();
    FOR_EACH_ELEMENT (line, report->unused_suppressions ? report->unused_suppressions : unused)
        if (json_object_get(names, text_of(line))) json_array_append(kept, line);
    json_decref(report->unused_suppressions);
    report->unused_suppressions = kept;
}

void report_add_coverage(struct report *report, const struct status *status) {
    json_t *added = coverage_of(status);
    coverage_add(&report->coverage, added);
    json_decref(added);
}

void report_add_sites(struct report *report, const struct status *status) {
    json_auto_t *added = coverage_of(status);
    set_count(added, "searches", 0);
    coverage_add(&report->coverage, added);
}

static void set_program(struct explanation *explanation, const char *const *words) {
    struct words old = explanation->replay;
    if (!old.count || json_object_get(explanation->finding, "folder")) return;
    explanation->replay = (struct words){0};
    for (size_t kept = 0; kept < old.count && strcmp(old.items[kept], "--") != 0; kept++)
        words_add(&explanation->replay, old.items[kept]);
    words_add(&explanation->replay, "--");
    words_add_all(&explanation->replay, (char *const *)words);
    explanation_publish_replay(explanation);
    words_free(&old);
}

void report_set_program(struct report *report, const char *const *words) {
    for (size_t i = 0; report_explanation(report, i); i++) set_program(report_explanation(report, i), words);
    for (size_t i = 0; i < report->assumption_count; i++) set_program(report->assumptions[i], words);
}
