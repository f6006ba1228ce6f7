// What a report holds. It is kept as the JSON of report.json, which every format reads, so a merged report is
// written just as a fresh one is.
#ifndef HEDDLE_REPORT_REPORT_CONTENTS_H
#define HEDDLE_REPORT_REPORT_CONTENTS_H

#include "report/report.h"

enum { REPORT_VERSION = 1 };

struct report {
    struct report_summary summary; // owns its strings
    struct explanation **findings;
    size_t finding_count;
    struct explanation *inconclusive;
    struct explanation **assumptions; // on timing, which are only listed
    size_t assumption_count;
    json_t *suppressed, *blind_spots, *guards;
    json_t *unused_suppressions; // NULL unless there is a file of them
    json_t *tests;               // NULL unless it is the report of `heddle test`
    json_t *weak_atomic;         // the place of one, or NULL
    json_t *coverage;            // NULL until a search adds some
    json_t *merged_shards;       // the numbers of those merged so far, or NULL if none was
    bool all_exhausted;          // each merged shard has exhausted its part
};

extern const char *const carrier_names[CARRIER_THREADS + 1];

// The findings and then the inconclusive run; NULL after the last.
struct explanation *report_explanation(const struct report *report, size_t index);
// test_entries.c

// Joins it with one of the same name, if there is any.
void add_test_entry(struct report *report, const json_t *entry);
bool has_result(const json_t *test, const char *result);
// The folder of its own that a test or a finding names, as "/tests/NAME", or "".
const char *own_folder(struct pool *pool, const json_t *entry);

bool report_has_finding(const struct report *report, const json_t *finding);

#endif
