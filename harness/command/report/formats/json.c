// report.json, and the timeline that merge needs to draw a finding again.
#include "report/formats/formats.h"

#include <inttypes.h>

static void set_shards(json_t *value, const struct report *report) {
    const struct report_summary *summary = &report->summary;
    if (!summary->shards) return;
    set_count(value, "shards", summary->shards);
    if (!report->merged_shards) {
        json_object_set_new(value, "parts", json_pack("[I]", (json_int_t)summary->shard));
        return;
    }
    json_object_set(value, "parts", report->merged_shards);
    json_object_set_new(value, "parts_exhausted", json_boolean(report->all_exhausted));
}

json_t *report_value(const struct report *report) {
    const struct report_summary *summary = &report->summary;
    json_t *value = json_object(), *findings = json_array();
    set_count(value, "version", REPORT_VERSION);
    set_text(value, "result", result_names[summary->result]);
    if (summary->reason) set_text(value, "reason", summary->reason);
    set_count(value, "runs", summary->runs);
    set_amount(value, "seconds", summary->seconds);
    set_text(value, "program", summary->program);
    // Many readers of JSON cannot hold every 64-bit number.
    SCOPED_TEXT seed = format_text("%" PRIu64, summary->seed);
    set_text(value, "seed", seed);
    json_object_set_new(value, "interrupted", json_boolean(summary->interrupted));
    json_object_set_new(value, "exhaustive", json_boolean(summary->exhaustive));
    set_text(value, "carrier", carrier_names[summary->carrier]);
    if (summary->carrier_reason) set_text(value, "carrier_reason", summary->carrier_reason);
    set_shards(value, report);
    for (size_t i = 0; i < report->finding_count; i++)
        json_array_append(findings, report->findings[i]->finding);
    json_object_set_new(value, "findings", findings);
    if (report->inconclusive) json_object_set(value, "inconclusive", report->inconclusive->finding);
    json_t *assumptions = json_array();
    for (size_t i = 0; i < report->assumption_count; i++)
        json_array_append(assumptions, report->assumptions[i]->finding);
    json_object_set_new(value, "timing_assumptions", assumptions);
    if (report->tests) json_object_set(value, "tests", report->tests);
    json_object_set(value, "guards", report->guards);
    json_object_set(value, "suppressed", report->suppressed);
    if (report->unused_suppressions)
        json_object_set(value, "unused_suppressions", report->unused_suppressions);
    json_object_set(value, "blind_spots", report->blind_spots);
    if (report->weak_atomic) json_object_set(value, "weak_atomic", report->weak_atomic);
    if (report->coverage) json_object_set(value, "coverage", report->coverage);
    return value;
}

void write_json(const struct report *report, FILE *stream) {
    json_auto_t *value = report_value(report);
    json_dumpf(value, stream, JSON_INDENT(2) | JSON_REAL_PRECISION(9));
    fputc('\n', stream);
}

void write_timeline(const struct explanation *explanation, FILE *stream) {
    json_dumpf(explanation->timeline, stream, JSON_COMPACT);
}
