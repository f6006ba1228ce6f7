// heddle replay.
#include "campaign/finding.h"
#include "campaign/fuzz_data.h"
#include "campaign/saved_run.h"
#include "cli/commands.h"
#include "supervisor/debug.h"
#include "supervisor/standard_input.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/interruption.h"
#include "support/messages.h"
#include "support/plain_text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { DEEPEST_DIRECTORY = 16 };

// Such files stand beside schedules and inputs, and are neither.
static bool is_companion(const char *path) {
    SCOPED_TEXT stem =
        format_text("%.*s" SCHEDULE_EXTENSION, (int)(strlen(path) - strlen(DATA_EXTENSION)), path);
    return (ends_with(path, DATA_EXTENSION) && access(stem, F_OK) == 0) || ends_with(path, INPUT_EXTENSION) ||
           ends_with(path, ".json") || ends_with(path, ".md") || ends_with(path, "~") ||
           starts_with(base_name(path), "README");
}

static void collect(const char *path, int depth, struct words *files) {
    if (!is_directory(path)) {
        if (!depth || !is_companion(path)) words_add(files, path);
        return;
    }
    if (depth == DEEPEST_DIRECTORY) fail("cannot read %s: the directories go too deep", path);
    SCOPED_WORDS entries = {0};
    if (!list_directory(path, &entries)) fail("cannot read %s: %s", path, strerror(errno));
    for (size_t i = 0; i < entries.count; i++) collect(entries.items[i], depth + 1, files);
}

static void pass_on(int captured, int stream) {
    char block[1 << 16];
    off_t done = 0;
    for (ssize_t count = 0; (count = pread(captured, block, sizeof block, done)) > 0; done += count) {
        if (write_descriptor(stream, block, (size_t)count)) continue;
        if (errno == EPIPE) return;
        fail("cannot write the program's output: %s", strerror(errno));
    }
}

struct replay {
    struct session session;
    struct saved_run *runs;
    size_t count, passed, failed;
    char *debugger;
};

// Returns whether it is a finding.
static bool record_replay(struct replay *replay, const struct saved_run *run, const struct runner *runner) {
    struct session *session = &replay->session;
    const struct outcome *outcome = &runner->worker->channel->outcome;
    struct sighting sighting = {.replayed = session->out ? NULL : run->path};
    struct timing_verdict verdict = judge_timing(runner, true);
    if (verdict.kind != TIMING_IS_INCIDENTAL)
        record_timing(session, runner, sighting, verdict);
    else if (!record_run(session, runner, sighting))
        say("%s: its finding is suppressed, or has been shown already", run->path);
    conclude_timing(session, true);
    bool is_listed = verdict.kind == TIMING_IS_ASSUMED && session->options->timing == TIMING_LIST;
    if (is_listed || verdict.kind == TIMING_IS_GUARDED) {
        say("%s fails only %s", run->path, is_listed ? "by a timing assumption" : GUARD_IS_NO_FINDING);
        replay->passed++;
        return false;
    }
    if (!ending_is_finding(outcome->ending)) say("%s: inconclusive: %s", run->path, outcome->message);
    replay->failed += ending_is_finding(outcome->ending);
    return ending_is_finding(outcome->ending);
}

static void replay_one(struct replay *replay, struct saved_run *run) {
    struct session *session = &replay->session;
    SCOPED_RUNNER runner = {.program = &session->program, .capture = CAPTURE_APART};
    bool has_moved = saved_run_repeat(run, &runner, session);
    session->summary.runs += runner.runs;
    report_add_sight(session->report, runner.worker->channel);
    const struct outcome *outcome = &runner.worker->channel->outcome;
    if (outcome->ending == END_PASSED) {
        pass_on(runner.worker->output, STDOUT_FILENO);
        pass_on(runner.worker->errors, STDERR_FILENO);
        replay->passed++;
        return;
    }
    if (outcome->ending == END_NONE && is_interrupted()) return;
    if (has_moved && !shrink_failure(&runner, session->options->seed, 1, DEFAULT_SECONDS)) {
        session_set_inconclusive(session, "a failure did not repeat in a new process");
        return;
    }
    uint32_t known = session->known.count;
    bool is_finding = record_replay(replay, run, &runner);
    if (!replay->debugger || !is_finding) return;
    session->known.count = known; // or else the run would go past its own race
    struct explanation *explanation = explain(runner.worker->channel);
    debug_run(replay->debugger, &runner, explanation);
    explanation_free(explanation);
}

static void replay_all(struct replay *replay) {
    struct program *program = &replay->session.program;
    bool needs_input = false;
    for (size_t i = 0; i < replay->count; i++) needs_input |= !replay->runs[i].standard_input;
    int shared_input = needs_input ? input_from_options(replay->session.options, program) : NO_INPUT;
    double start = now();
    for (size_t i = 0; i < replay->count && !is_interrupted(); i++) {
        struct saved_run *run = &replay->runs[i];
        program->input = run->standard_input ? input_from_file(run->standard_input) : shared_input;
        replay_one(replay, run);
        if (run->standard_input && program->input != NO_INPUT) close(program->input);
    }
    replay->session.summary.seconds = now() - start;
    if (is_interrupted() && !replay->debugger)
        session_set_inconclusive(&replay->session, "heddle was interrupted before the replay was complete");
}

static void say_result(const struct replay *replay) {
    if (replay->session.program.refusal) {
        say("inconclusive: %s", replay->session.program.refusal);
    } else if (replay->count != 1) {
        say("replayed %zu files: %zu passed, %zu failed", replay->count, replay->passed, replay->failed);
    } else if (replay->passed) {
        say("%s passed%s", replay->runs[0].path, replay->debugger ? ", so there is nothing to debug" : "");
    }
}

int run_replay(const struct options *options) {
    if (!options->operands.count) fail_usage(options, "no schedule was given");
    if (!options->program.count) fail_usage(options, "no program was given after `--`");
    static struct replay replay;
    SCOPED_WORDS files = {0};
    for (size_t i = 0; i < options->operands.count; i++) {
        size_t earlier = files.count;
        collect(options->operands.items[i], 0, &files);
        if (files.count == earlier) say("%s has no schedule in it", options->operands.items[i]);
    }
    if (options->debug && files.count != 1) fail_usage(options, "--debug takes exactly one schedule");
    if (options->debug) replay.debugger = find_debugger();
    replay.runs = allocate_zeroed(files.count, sizeof *replay.runs);
    for (; replay.count < files.count; replay.count++)
        saved_run_load(&replay.runs[replay.count], files.items[replay.count], options);

    program_open(&replay.session.program, options->program.items, options);
    session_open(&replay.session, options, options->out);
    if (replay.session.program.refusal) {
        session_set_inconclusive(&replay.session, replay.session.program.refusal);
    } else {
        replay_all(&replay);
    }
    int status = session_close(&replay.session);
    if (status == EXIT_FINDING) report_print_summary(replay.session.report, stdout);
    say_result(&replay);
    return status;
}
