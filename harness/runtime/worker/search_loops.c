// Which loop supplies the runs of a search.
#include "base/system.h"
#include "carrier/carrier.h"
#include "guidance/feedback.h"
#include "strategy/exhaustive/exhaustive.h"
#include "worker/worker.h"

static void steer_by_tree(void) {
    feedback_begin(NULL);
    follow_tree();
}

static void prepare_tree_run(void) { begin_run(steer_by_tree); }

static _Noreturn void search_exhaustively(void) {
    enum progress progress = PROGRESS_MORE;
    feedback_prepare(FEEDBACK_BLIND);
    exhaustive_prepare();
    carrier_distrust_all_runs();
    while (progress == PROGRESS_MORE) {
        if (search_run(prepare_tree_run) != VERDICT_GO_ON) leave_process(0);
        progress = exhaustive_advance();
    }
    if (progress == PROGRESS_DIVERGED)
        require_fork("one schedule gave two different runs, so something outlasts a run");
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
