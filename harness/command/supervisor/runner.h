// Makes single runs to order, starting a new worker whenever it has to.
#ifndef HEDDLE_SUPERVISOR_RUNNER_H
#define HEDDLE_SUPERVISOR_RUNNER_H

#include "shrinking/trial.h"
#include "supervisor/known.h"
#include "supervisor/worker_process.h"

struct order {
    enum source source;
    const struct departures *schedule; // for SOURCE_SCHEDULE
    const struct input_bytes *input;   // for the others
    const struct recording *recording; // for SOURCE_RECORDING
    struct wander wander;
    struct experiment experiment;
    bool trace, probe, stops_at_choice, stops_at_exec;
    double patience; // for the watchdog, or 0 for the stated limit
    double seconds;  // after which the run is given up, or 0
};

struct runner {
    struct judge judge; // first, so that its callback can find the runner
    struct program *program;
    struct rules rules;
    struct known *known; // may be NULL
    enum capture capture;
    bool forgives_errors;
    struct worker *worker; // it holds the last run
    uint64_t runs;
    double last_seconds; // how long that took

    // What the judge takes for the same failure.
    enum ending wanted_ending;
    uint64_t wanted_signature;
    bool any_signature, probes;
    double deadline, patience;
};

#define SCOPED_RUNNER __attribute__((cleanup(runner_retire))) struct runner

// The outcome is valid until the next call. END_ERROR ends heddle unless it is forgiven. It is END_NONE if
// the worker died without a word or was given up.
const struct outcome *runner_run(struct runner *runner, const struct order *order);
// The same in a new process, with a trace and a probe. It is made again if heddle learns from its output.
const struct outcome *runner_run_fresh(struct runner *runner, struct order order);
// Ends the worker. The next run starts another.
void runner_retire(struct runner *runner);
// The schedule that the last run took, for the caller to free.
struct departures runner_schedule(const struct runner *runner);
void runner_read_trial(const struct runner *runner, struct trial *trial);
// A judge of runs that end as `ending`, with `signature` unless that is NULL. It gives up after `seconds`.
struct judge *runner_judge(struct runner *runner, enum ending ending, const uint64_t *signature,
                           double seconds);

// Fills in a request without waiting for the answer.
void place_order(struct channel *channel, const struct order *order);

#endif
