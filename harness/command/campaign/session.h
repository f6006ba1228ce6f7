// What every command has: a program, a report that grows, and an exit status that follows from it.
#ifndef HEDDLE_CAMPAIGN_SESSION_H
#define HEDDLE_CAMPAIGN_SESSION_H

#include "campaign/suppressions.h"
#include "report/report.h"
#include "supervisor/known.h"
#include "supervisor/program.h"

struct session {
    const struct options *options;
    struct program program;
    const char *out; // absolute, or NULL when no files are to be written
    struct suppressions suppressions;
    struct report *report;
    struct report_summary summary;
    struct known known;
    const char *test;      // the one that `heddle test` has selected, or NULL
    uint64_t cut_length;   // not 0 if runs of it were cut short
    struct words reported; // the findings so far, as kind-id
};

// Before a search has its session: if it cannot start, no clean report is left in `out`.
void session_expect(const char *out);
// `out` may be NULL. From here on, a failure of heddle's leaves a report that says so.
void session_open(struct session *session, const struct options *options, const char *out);
// A finding still outweighs this. Only the first reason is kept.
void session_set_inconclusive(struct session *session, const char *reason);
// If so, the report lists it as such.
bool session_suppresses(struct session *session, const struct explanation *explanation,
                        const struct channel *channel);
void session_write_reports(struct session *session);
// The closing lines of audit, fuzz and merge.
void session_print_result(const struct session *session);
// Writes the reports, and returns the exit status.
int session_close(struct session *session);

#endif
