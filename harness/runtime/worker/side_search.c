// Gives the exhaustive search a share of the default search. A small program may need one schedule in very
// many, with no sign on the way there, and the exhaustive search comes to each in its turn.
#include "base/command_link.h"
#include "guidance/advice.h"
#include "guidance/feedback.h"
#include "strategy/exhaustive/exhaustive.h"
#include "worker/worker.h"

enum {
    FIRST_RUN = 2048, // shallow faults come first
    WORK_PER_RUN = 64,
    COST = 3, // of its steps, against a strategy's
    // It has half of the work while runs have this many choices. The share halves with each few more, as the
    // schedules to visit multiply.
    SMALL_RUN = 48,
    CHOICES_PER_HALVING = 8,
    MOST_HALVINGS = 8,
};

static enum progress progress = PROGRESS_MORE;
static bool is_begun;
static int64_t credit;

static bool is_wanted(void) {
    const struct settings *settings = &channel->settings;
    return settings->mode == MODE_SEARCH && settings->engine == ENGINE_LIBFUZZER &&
           settings->strategy == STRATEGY_MIX && !settings->part && !channel->target.is_present &&
           !channel->cut_length && !(channel->restraints & STARTS_CHILDREN) && has_start_settled();
}

enum verdict search_on_the_side(void) {
    uint32_t length = advice_in(channel)->run_length;
    uint32_t halvings = length > SMALL_RUN ? (length - SMALL_RUN) / CHOICES_PER_HALVING : 0;
    if (progress != PROGRESS_MORE || halvings > MOST_HALVINGS || channel->status.runs < FIRST_RUN)
        return VERDICT_GO_ON;
    // In stretches, since the two searches do not fit the processor's caches together.
    credit += (int64_t)((WORK_PER_RUN + channel->outcome.steps) << (MOST_HALVINGS - halvings));
    if (credit < (int64_t)FIRST_RUN * WORK_PER_RUN << MOST_HALVINGS) return VERDICT_GO_ON;
    if (!is_wanted()) {
        credit = 0;
        return VERDICT_GO_ON;
    }
    if (!is_begun) exhaustive_prepare(false);
    is_begun = true;
    while (credit > 0 && (progress = exhaustive_plan_run()) == PROGRESS_MORE) {
        enum verdict verdict = search_run(prepare_exhaustive_run);
        if (verdict != VERDICT_GO_ON) {
            spell_out_input();
            return verdict;
        }
        exhaustive_finish_run();
        credit -= (int64_t)(COST * (WORK_PER_RUN + channel->outcome.steps) << MOST_HALVINGS);
    }
    return VERDICT_GO_ON;
}

bool has_side_search_exhausted(void) { return progress == PROGRESS_EXHAUSTED; }
