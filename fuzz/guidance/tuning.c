// Shares the search among the strategies. Each has a base share of the time, and more goes to those whose
// runs keep reaching something new. Time is told by the work done, not by a clock, so that a seed repeats.
#include "guidance/advice.h"
#include "guidance/feedback.h"
#include "scheduler/run.h"

enum {
    RUNS_PER_REVIEW = 256,
    PROMPT_RUNS = 8,
    RUNS_OF_A_NEW_RACE = 32,
    WORK_PER_CHOICE = 8,
    WORK_PER_DEPARTURE = 50,
    WORK_PER_EFFORT = 3,
    WORK_PER_RUN = 400,
    PATIENCE = 1 << 15
};

static const double base_shares[STRATEGY_COUNT] = {
    [STRATEGY_RANDOM] = 3,       [STRATEGY_PCT] = 3,    [STRATEGY_POS] = 2,
    [STRATEGY_WRONG_WAITER] = 2, [STRATEGY_SURW] = 1.5, [STRATEGY_READS_FROM] = 2,
};

// They fade, so the recent past counts most.
static struct record { double runs, work, news; } records[STRATEGY_COUNT];

static uint64_t runs, last_new_close_look;
static double usual_length;
// SURW mixes the accesses to one object evenly. So it is the quickest to show what a new race leads to, and
// for some runs it gets as many as all the others together.
static uint32_t known_racy_count;
static uint64_t race_is_new_until;

static void review(struct advice *advice) {
    double news_rate[STRATEGY_COUNT], best_rate = 0, weights[STRATEGY_COUNT], total = 0;
    for (size_t index = 0; index < STRATEGY_COUNT; index++) {
        news_rate[index] = records[index].news / (records[index].work + 1);
        best_rate = GREATER(best_rate, news_rate[index]);
    }
    for (size_t index = 0; index < STRATEGY_COUNT; index++) {
        struct record *record = &records[index];
        double bonus = best_rate > 0 ? 2 * LESSER(record->news, 1.0) * news_rate[index] / best_rate : 0;
        double work_per_run =
            (record->work + WORK_PER_RUN + WORK_PER_CHOICE * usual_length) / (record->runs + 1);
        total += weights[index] = base_shares[index] * (1 + bonus) / work_per_run;
        *record = (struct record){record->runs * 0.95, record->work * 0.95, record->news * 0.95};
    }
    if (runs < race_is_new_until) weights[STRATEGY_SURW] = total;
    for (size_t index = 0; index < STRATEGY_COUNT; index++)
        advice->weights[index] = 1 + (uint32_t)(4096 * weights[index] / total);
}

void tuning_prepare(void) {
    struct advice *advice = advice_in(channel);
    if (channel->settings.strategy < STRATEGY_COUNT)
        advice->weights[channel->settings.strategy] = 1;
    else
        review(advice);
}

void tune(const struct input *input, struct run_result result) {
    struct advice *advice = advice_in(channel);
    runs++;
    advice->has_had_prompt_runs = runs >= PROMPT_RUNS && !rules->has_horizon;
    // Quick to rise and slow to fall, since a change point past the end of a run is merely wasted.
    double gap = result.choices - usual_length;
    usual_length += runs == 1 ? gap : gap > 0 ? LESSER(gap, usual_length + 8) / 8 : gap / 32;
    advice->run_length = (uint32_t)usual_length + 1;
    if (input->header.strategy) {
        struct record *record = &records[(input->header.strategy - 1) % STRATEGY_COUNT];
        record->runs++;
        record->work +=
            (double)(WORK_PER_RUN + WORK_PER_CHOICE * (uint64_t)result.choices +
                     WORK_PER_DEPARTURE * (uint64_t)result.departures + WORK_PER_EFFORT * result.effort);
        record->news += result.was_new;
    }
    if (result.was_new && input->header.flags & INPUT_CLOSE_LOOK) last_new_close_look = runs;
    bool has_new_race = advice->racy_count != known_racy_count;
    known_racy_count = advice->racy_count;
    if (has_new_race) race_is_new_until = runs + RUNS_OF_A_NEW_RACE;
    if (runs % RUNS_PER_REVIEW && !has_new_race && runs != race_is_new_until) return;
    advice->close_look_odds = runs - last_new_close_look < PATIENCE ? 3 : 32;
    if (channel->settings.strategy >= STRATEGY_COUNT) review(advice);
}
