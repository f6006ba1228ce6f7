// A file that describes one run: a schedule, or a fuzzer's raw input.
#ifndef HEDDLE_CAMPAIGN_SAVED_RUN_H
#define HEDDLE_CAMPAIGN_SAVED_RUN_H

#include "campaign/session.h"
#include "schedule_file/saved_schedule.h"
#include "supervisor/runner.h"

struct saved_run {
    char *path;
    bool is_raw;
    char *bytes; // of a raw input, or else the data beside the schedule, or NULL
    size_t size;
    struct saved_schedule schedule; // its rules hold for an input too
    char *standard_input;           // the file kept beside it, or NULL
};

// Fails, naming the line, if it is damaged.
void saved_run_load(struct saved_run *run, const char *path, const struct options *options);

// Runs it in a new process, which `runner` then holds. If a schedule no longer shows its finding, a run close
// to it that does may take its place. Returns true in that case. The departures of `run` move with their
// anchors.
bool saved_run_repeat(struct saved_run *run, struct runner *runner, struct session *session);

#endif
