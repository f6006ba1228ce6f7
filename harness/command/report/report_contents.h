// What an explanation and a report hold. Both are kept as the JSON of report.json, which every format reads,
// so a merged report is written just as a fresh one is. docs/findings.md describes the fields.
#ifndef HEDDLE_REPORT_REPORT_CONTENTS_H
#define HEDDLE_REPORT_REPORT_CONTENTS_H

#include "explain/fields.h"
#include "report/report.h"
#include "support/wording.h"

enum { REPORT_VERSION = 1 };

struct explanation {
    json_t *finding;
    json_t *timeline;         // NULL if a shard's was missing
    json_t *departure_places; // by departure
    struct words replay;      // exact, while JSON cannot hold a path that is not UTF-8
};

struct report {
    struct report_summary summary; // owns its strings
    struct explanation **findings;
    size_t finding_count;
    struct explanation *inconclusive;
    json_t *suppressed;
    json_t *coverage;      // NULL until a search adds some
    json_t *merged_shards; // the numbers of those merged so far, or NULL if none was
    bool all_exhausted;    // each merged shard has exhausted its part
};

extern const char *const result_names[RESULT_INCONCLUSIVE + 1];

// Sets the finding's "replay" and "command" from `replay`.
void explanation_publish_replay(struct explanation *explanation);
// "lost-wakeup-3fa9c1", which is safe as a file name whatever a shard's report says.
const char *finding_name(struct pool *pool, const json_t *finding);
// The findings and then the inconclusive run; NULL after the last.
struct explanation *report_explanation(const struct report *report, size_t index);
bool report_has_finding(const struct report *report, const json_t *finding);
void report_add_suppressed_entry(struct report *report, const json_t *finding);

#endif
