// One stretch of a campaign: its workers search until the budget is spent or one of them meets something.
#ifndef HEDDLE_CAMPAIGN_ROUND_H
#define HEDDLE_CAMPAIGN_ROUND_H

#include "campaign/afl_fuzz.h"
#include "campaign/session.h"

struct campaign {
    struct session *session;
    enum engine engine;
    double seconds; // the budget, or 0
    uint64_t runs;  // likewise
    char *corpus;
    char *seeds, *dictionary; // for a fuzz target, or NULL
    bool starts_afresh;
    uint32_t old_corpus_runs;
    struct afl afl;
    uint64_t random;
};

struct job {
    struct worker *worker;
    char *afl_instance;
    uint64_t runs; // as last seen
    double started, last_run_ended;
    double finished; // when it said so, or 0
    bool has_ended;
    bool has_only_input; // the recording is of a later run than the one that failed
};

struct round {
    struct job *jobs;
    size_t count;
    int graph_file; // or -1
};

// Returns with every worker ended and settled, and the runs and seconds added to the session's summary.
struct round run_round(struct campaign *campaign);
void round_free(struct round *round);

#endif
