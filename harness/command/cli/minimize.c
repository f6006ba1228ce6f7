// heddle minimize.
#include "campaign/finding.h"
#include "campaign/saved_run.h"
#include "cli/commands.h"
#include "supervisor/standard_input.h"
#include "support/allocation.h"
#include "support/interruption.h"
#include "support/messages.h"
#include "support/plain_text.h"

#include <string.h>

enum { THOROUGHNESS = 8, LONGEST_SECONDS = 60 };

static void minimize(struct session *session, struct saved_run *run, struct runner *runner) {
    const struct options *options = session->options;
    saved_run_repeat(run, runner, session);
    const struct outcome *outcome = &runner->worker->channel->outcome;
    if (outcome->ending == END_PASSED) {
        say("%s passed, so there is nothing to shrink", run->path);
        return;
    }
    if (!ending_is_finding(outcome->ending)) {
        session_set_inconclusive(session, outcome->message);
        return;
    }
    SCOPED_DEPARTURES before = runner_schedule(runner);
    if (shrink_failure(runner, options->seed, THOROUGHNESS,
                       options->seconds > 0 ? options->seconds : LONGEST_SECONDS)) {
        SCOPED_DEPARTURES after = runner_schedule(runner);
        say("preemptions: from %zu to %zu; departures in all: from %zu to %zu", count_preemptions(&before),
            count_preemptions(&after), before.count, after.count);
        SCOPED_TEXT beside = session->out ? NULL : path_beside_schedule(run->path, ".min" SCHEDULE_EXTENSION);
        struct timing_verdict verdict = judge_timing(runner, true);
        if (verdict.kind == TIMING_IS_GUARDED) say("%s fails only " GUARD_IS_NO_FINDING, run->path);
        if (verdict.kind == TIMING_IS_INCIDENTAL)
            record_run(session, runner, (struct sighting){.save_as = beside});
        else
            record_timing(session, runner, (struct sighting){.save_as = beside}, verdict);
        conclude_timing(session, true);
    } else {
        session_set_inconclusive(session, "the failure did not repeat in a new process");
    }
}

int run_minimize(const struct options *options) {
    if (options->operands.count != 1) fail_usage(options, "minimize takes exactly one schedule");
    if (!options->program.count) fail_usage(options, "no program was given after `--`");
    static struct session session;
    static struct saved_run run;
    struct program *program = &session.program;
    saved_run_load(&run, options->operands.items[0], options);
    program_open(program, options->program.items, options);
    session_open(&session, options, options->out);
    if (program->refusal) {
        session_set_inconclusive(&session, program->refusal);
    } else {
        program->input =
            run.standard_input ? input_from_file(run.standard_input) : input_from_options(options, program);
        double start = now();
        SCOPED_RUNNER runner = {.program = program, .capture = CAPTURE_TOGETHER};
        minimize(&session, &run, &runner);
        session.summary.runs = runner.runs;
        session.summary.seconds = now() - start;
    }
    if (session.summary.reason) say("inconclusive: %s", session.summary.reason);
    return session_close(&session);
}
