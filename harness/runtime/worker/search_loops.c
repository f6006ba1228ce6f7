// Which loop supplies the runs of a search.
#include "base/command_link.h"
#include "base/system.h"
#include "guidance/feedback.h"
#include "strategy/exhaustive/exhaustive.h"
#include "worker/worker.h"

#include <time.h>

static void steer_exhaustively(void) {
    feedback_begin(NULL);
    exhaustive_steer();
}

void prepare_exhaustive_run(void) { begin_run(steer_exhaustively); }

static void wait_for_other_workers(void) {
    const struct timespec moment = {.tv_nsec = 100000};
    system_call(SYS_nanosleep, &moment, NULL);
    beat();
    if (!channel->status.stop) return;
    channel->outcome.ending = END_PASSED;
    channel->status.finished = true;
    leave_process(0);
}

static _Noreturn void search_exhaustively(void) {
    enum progress progress;
    feedback_prepare(FEEDBACK_BLIND);
    exhaustive_prepare(true);
    while ((progress = exhaustive_plan_run()) <= PROGRESS_BUSY) {
        if (progress == PROGRESS_BUSY) {
            wait_for_other_workers();
            continue;
        }
        if (search_run(prepare_exhaustive_run) != VERDICT_GO_ON) leave_process(0);
        exhaustive_finish_run();
    }
    // The other workers may have left this one nothing to do.
    if (channel->outcome.ending == END_NONE) channel->outcome.ending = END_PASSED;
    if (progress == PROGRESS_DIVERGED) give_up_on_resets();
    // Where there can be no proof, the rest of the budget may still find something.
    if (progress != PROGRESS_EXHAUSTED && channel->outcome.ending == END_PASSED) search_blindly();
    channel->status.exhausted = progress == PROGRESS_EXHAUSTED;
    channel->status.finished = true;
    leave_process(0);
}

void search(void) {
    const struct settings *settings = &channel->settings;
    if (settings->mode == MODE_MERGE) search_with_fuzzer(ENGINE_LIBFUZZER, 0, NULL);
    if (settings->engine == ENGINE_NONE) search_blindly();
    if (settings->engine == ENGINE_EXHAUSTIVE && channel->restraints & STARTS_CHILDREN) {
        format_into(channel->status.bounds, sizeof channel->status.bounds,
                    "no proof, as the program starts other processes");
        search_blindly();
    }
    if (settings->engine == ENGINE_EXHAUSTIVE) search_exhaustively();
    search_with_fuzzer(settings->engine, 0, NULL);
}
