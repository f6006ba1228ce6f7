// From a failing run to an entry in the report. Each function starts from the traced run that `runner` holds.
#ifndef HEDDLE_CAMPAIGN_FINDING_H
#define HEDDLE_CAMPAIGN_FINDING_H

#include "campaign/session.h"
#include "campaign/timing.h"
#include "supervisor/runner.h"

// Leaves `runner` with the simplest run that fails likewise, made in a new process. Returns false if not even
// the run that it held can be repeated from its schedule.
bool shrink_failure(struct runner *runner, uint64_t seed, unsigned thoroughness, double seconds);

struct nearby_search {
    const struct departures *schedule;
    struct rules rules;
    enum ending wanted;
    uint64_t seed;
    double seconds;
    bool (*accepts)(const struct runner *runner); // a further test of the run that is found, or NULL
};

// If a schedule like the given one fails as wanted, `runner` holds that run instead.
bool move_to_failure_nearby(struct runner *runner, const struct nearby_search *search);

// A thread that takes an interrupted wait for a finished one races with whatever it waited for. Where the
// program's own check fails nearby for the same reason, that run shows the harm, and `runner` holds it
// instead.
void prefer_failed_check(struct runner *runner, uint64_t seed);

struct sighting {
    uint64_t first_run;
    double seconds;
    const char *replayed; // the file that the run came from, where it is not to be saved again
    const char *save_as;  // or the path for its schedule, where that is not under --out
};

// Later runs go on past this data race. Returns false if they would already, or if there is no room.
bool pass_over_race(const struct runner *runner, const struct explanation *explanation);
// Whether it is suppressed or has been reported already.
bool is_set_aside(struct session *session, const struct runner *runner);
// Lists the guard, saves and lists the timing assumption, or reports an unclear run as inconclusive.
void record_timing(struct session *session, const struct runner *runner, struct sighting sighting,
                   struct timing_verdict verdict);
// Makes findings of the timing assumptions, if --timing asks for that: all of them, or else one if there is
// no other finding.
void conclude_timing(struct session *session, bool keeps_all);
// Saves, prints and reports a run that failed or was inconclusive, unless it is known.
// Returns whether it was new.
bool record_run(struct session *session, const struct runner *runner, struct sighting sighting);

#endif
