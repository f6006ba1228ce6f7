// Moves the snapshot of a search forwards, from the start of the program to the end of its set-up.
#include "base/modules.h"
#include "carrier/carrier.h"
#include "guidance/advice.h"
#include "guidance/feedback.h"
#include "scheduler/run_control.h"
#include "scheduler/strategy_contract.h"
#include "worker/worker.h"

enum {
    RUNS_AFTER_OLD_INPUTS = 256,
    RUNS_FROM_THE_CLOCK = 32, // they try its starts, and show how much set-up lies behind it
};

static enum { AT_MAIN, AT_CLOCK, SETTLED } stage;
static uint32_t runs_in_stage;
static bool has_moved;

static void steer_through_set_up(void) {
    use_strategy(&default_strategy);
    feedback_begin(NULL);
    begin_set_up(stage == AT_CLOCK);
}

static void prepare_set_up(void) { begin_run(steer_through_set_up); }

static enum start_news advance(void) {
    has_moved = true;
    return carrier_advance(prepare_set_up) ? START_HAS_MOVED : SET_UP_HAS_ENDED_RUN;
}

static enum start_news leave_main(bool is_old_input) {
    if (is_old_input) runs_in_stage = 0;
    if (carrier_kind() == CARRIER_THREADS || channel->restraints & STARTS_AT_MAIN) stage = SETTLED;
    bool may_meet_old_inputs =
        channel->status.runs < channel->old_corpus_runs || runs_in_stage++ < RUNS_AFTER_OLD_INPUTS;
    if (stage == SETTLED || (channel->old_corpus_runs && may_meet_old_inputs)) return START_IS_AS_BEFORE;
    enum start_news news = advance();
    stage = is_snapshot_at_clock() && channel->settings.engine != ENGINE_EXHAUSTIVE ? AT_CLOCK : SETTLED;
    runs_in_stage = 0;
    return news;
}

static enum start_news leave_clock(void) {
    if (runs_in_stage++ < RUNS_FROM_THE_CLOCK) return START_IS_AS_BEFORE;
    advice_in(channel)->has_plain_clock = channel->has_set_up_behind_clock || program_image->is_preloaded;
    enum start_news news = advice_in(channel)->has_plain_clock ? advance() : START_IS_AS_BEFORE;
    stage = SETTLED;
    return news;
}

enum start_news review_starting_point(bool is_old_input) {
    return stage == SETTLED   ? START_IS_AS_BEFORE
           : stage == AT_MAIN ? leave_main(is_old_input)
                              : leave_clock();
}

bool is_trying_clock_starts(void) { return stage == AT_CLOCK; }

bool has_start_settled(void) { return stage == SETTLED; }

void fit_input_to_start(struct input *input) {
    if (!has_moved) return;
    input->is_in_format_1 = false;
    input->header.format = NEWEST_FORMAT - 1;
    if (advice_in(channel)->has_plain_clock) input->header.flags |= INPUT_PLAIN_CLOCK;
    // The bytes that heddle saves have to say the same.
    memcpy(channel->input.bytes, &input->header, sizeof input->header);
    channel->input.size = GREATER(channel->input.size, (uint32_t)sizeof input->header);
}
