// All that one command has to say: its result, its findings and what it covered.
#ifndef HEDDLE_REPORT_REPORT_H
#define HEDDLE_REPORT_REPORT_H

#include "explain/explanation.h"
#include "support/pool.h"

#include <stdio.h>

enum result { RESULT_CLEAN, RESULT_EXHAUSTED, RESULT_FINDING, RESULT_INCONCLUSIVE };
extern const char *const result_names[RESULT_INCONCLUSIVE + 1];

struct report_summary {
    const char *program;
    enum result result;
    const char *reason; // why it is inconclusive or, after a finding, incomplete; or NULL
    uint64_t runs, seed;
    double seconds;
    enum carrier carrier;
    const char *carrier_reason; // NULL on fibers
    bool interrupted;
    bool exhaustive;        // the search set out to visit every schedule
    uint32_t shard, shards; // part `shard` (from 1) of `shards`, or 0 of 0. A merged report has 0 of N
};

struct report;

struct report *report_new(void);
void report_free(struct report *report);
void report_set_summary(struct report *report, const struct report_summary *summary);
struct report_summary report_get_summary(const struct report *report);
// Takes the explanation over. Returns false, and frees it, if the report has a finding with its id.
// An inconclusive run is kept apart from the findings, and only the first.
bool report_add_finding(struct report *report, struct explanation *explanation);
void report_add_suppressed(struct report *report, const json_t *finding);
// A suppression is unused if it is in each list that is given. `unused` may be NULL.
void report_narrow_unused(struct report *report, const json_t *unused);
// A timing assumption is listed, until it is taken off the list to become a finding. The first takes the
// explanation over, and the last returns NULL when none is left.
void report_add_assumption(struct report *report, struct explanation *explanation);
bool report_has_assumption(const struct report *report, const json_t *finding);
struct explanation *report_take_assumption(struct report *report);
// The place of a long wait, after whose early end a failure was taken for no finding.
void report_add_guard(struct report *report, const json_t *place);
// Adds what one worker's search covered.
void report_add_coverage(struct report *report, const struct status *status);
// The same for another program that its runs have started.
void report_add_sites(struct report *report, const struct status *status);
// Adds what one worker could not see.
void report_add_sight(struct report *report, const struct channel *channel);
bool report_has_blind_spots(const struct report *report);
// A test of `heddle test`. `result` may be one that only tests have, and `reason` and `folder` may be NULL.
struct test_result {
    const char *name, *result, *reason, *folder;
    uint64_t runs;
    double seconds;
};
void report_begin_tests(struct report *report);
// Its blind spots are those that the report has now.
void report_add_test(struct report *report, struct test_result test);
size_t report_count_tests(const struct report *report, const char *result);
// The last test, in a few words.
const char *report_last_test(const struct report *report, struct pool *pool);

// Replaces what follows "--" in the replay command of each finding. `words` ends with NULL.
void report_set_program(struct report *report, const char *const *words);
void explanation_print(const struct explanation *explanation, FILE *stream);
// Explains every finding in that way.
void report_print_findings(const struct report *report, FILE *stream);
// Prints the closing lines: the result and, after a search with no finding, what it covered. Under GitHub
// Actions it adds an annotation for each finding.
void report_print_summary(const struct report *report, FILE *stream);

// These return NULL, or a message that names the cause and that the caller frees.
// Writes report.json, report.html, junit.xml, report.sarif and a Chrome trace per finding, each whole or not
// at all.
char *report_write(const struct report *report, const char *directory);
// Adds the report that a shard wrote in `shard`, copying its new findings' files into `directory`/findings.
// The summary becomes that of all the shards so far. A shard that cannot be read changes nothing.
char *report_merge(struct report *report, const char *shard, const char *directory);
// Adds the report of the one test that has this folder in `directory`. The summary gets only its runs and
// carrier.
char *report_merge_test(struct report *report, const char *directory, const char *folder);

#endif
