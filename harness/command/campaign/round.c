// Starts the workers of a round, watches them and ends them.
#include "campaign/round.h"

#include "campaign/corpus.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/interruption.h"
#include "support/messages.h"
#include "support/own_files.h"
#include "support/splitmix.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LAST_RUN_SECONDS 1.0   // for the run that is under way when the search ends
#define FIRST_RUN_SECONDS 3.0  // instead, if no run has finished yet
#define SAVE_CRASH_SECONDS 0.5 // for afl-fuzz
#define STEPPING_SECONDS 0.5   // a run that made a step this recently has not stalled

enum { OVERLONG_FACTOR = 10 }; // times the length of an average run

// One test of many need not use its budget up, once it has had a tenth.
static bool may_stop_early(const struct campaign *campaign, double seconds) {
    return campaign->session->options->command->bit == FOR_TEST && campaign->engine != ENGINE_EXHAUSTIVE &&
           !campaign->session->program.is_fuzz_target && seconds >= campaign->seconds / 10;
}

static void configure(struct campaign *campaign, struct channel *channel, uint32_t index, uint32_t jobs) {
    struct settings *settings = &channel->settings;
    const struct options *options = campaign->session->options;
    settings->engine = (uint8_t)campaign->engine;
    settings->strategy = (uint8_t)options->strategy;
    settings->preemptions = options->preemptions;
    settings->seed = splitmix_next(&campaign->random);
    settings->fresh_corpus = campaign->starts_afresh;
    settings->share_corpus = jobs > 1;
    set_path_setting(settings->corpus, campaign->corpus);
    if (campaign->runs)
        settings->max_runs = (campaign->runs - campaign->session->summary.runs + index) / jobs;
    // Numbered so that a shard covers the same schedules however many jobs it has.
    uint32_t shards = options->shards ? options->shards : 1;
    settings->part = (options->shards ? options->shard - 1 : 0) + shards * index;
    settings->parts = shards * jobs > 1 ? shards * jobs : 0;
    known_tell(&campaign->session->known, channel);
    channel->old_corpus_runs = campaign->old_corpus_runs;
    channel->may_cut_runs = options->command->bit == FOR_TEST && campaign->engine != ENGINE_EXHAUSTIVE;
    channel->cut_length = campaign->session->cut_length;
    channel->lore.watches_lines |= channel->cut_length != 0;
    channel->may_stop_early = may_stop_early(campaign, campaign->session->summary.seconds);
    if (campaign->seeds) set_path_setting(channel->target.seeds, campaign->seeds);
    if (campaign->dictionary) set_path_setting(channel->target.dictionary, campaign->dictionary);
}

static int make_graph_file(void) {
    int file = memory_file("heddle-graph");
    if (ftruncate(file, GRAPH_BYTES) != 0) fail("cannot share memory between workers: %s", strerror(errno));
    return file;
}

static struct round start_round(struct campaign *campaign) {
    struct session *session = campaign->session;
    const struct options *options = session->options;
    uint64_t runs_left = campaign->runs ? campaign->runs - session->summary.runs : UINT64_MAX;
    uint32_t count = options->jobs < runs_left ? options->jobs : (uint32_t)runs_left;
    struct round round = {
        .jobs = allocate_zeroed(count, sizeof *round.jobs), .count = count, .graph_file = -1};
    if (campaign->engine == ENGINE_EXHAUSTIVE && count > 1) round.graph_file = make_graph_file();
    bool uses_afl = campaign->engine == ENGINE_AFL;
    for (uint32_t i = 0; i < count; i++) {
        struct job *job = &round.jobs[i];
        job->worker = worker_new(&session->program, MODE_SEARCH, &options->rules,
                                 uses_afl ? CAPTURE_TOGETHER : CAPTURE_NOTHING);
        job->started = job->last_run_ended = now();
        configure(campaign, job->worker->channel, i, count);
        if (round.graph_file >= 0) {
            SCOPED_TEXT path = descriptor_path(round.graph_file);
            set_path_setting(job->worker->channel->graph_file, path);
        }
        if (uses_afl) {
            job->afl_instance = afl_start(&campaign->afl, job->worker, i, count);
        } else {
            worker_start(job->worker);
        }
    }
    return round;
}

static uint64_t count_runs(const struct round *round) {
    uint64_t runs = 0;
    for (size_t i = 0; i < round->count; i++) runs += round->jobs[i].worker->channel->status.runs;
    return runs;
}

static void show(const struct campaign *campaign, const struct round *round, double seconds) {
    const struct session *session = campaign->session;
    struct progress_line progress = {.runs = session->summary.runs + count_runs(round),
                                     .findings = session->reported.count,
                                     .seconds = seconds,
                                     .seconds_left = campaign->seconds > 0 ? campaign->seconds - seconds : -1,
                                     .explored = campaign->engine == ENGINE_EXHAUSTIVE ? 0 : -1};
    for (size_t i = 0; i < round->count; i++) {
        const struct status *status = &round->jobs[i].worker->channel->status;
        if (status->corpus_size > progress.corpus_size) progress.corpus_size = status->corpus_size;
        if (status->features > progress.states) progress.states = status->features;
        if (progress.explored >= 0) progress.explored += status->explored / (double)round->count;
    }
    show_progress(&progress);
}

static bool is_over(struct job *job) {
    const struct channel *channel = job->worker->channel;
    if (channel->status.runs != job->runs) job->last_run_ended = now();
    job->runs = channel->status.runs;
    if (!worker_lives(job->worker)) return true;
    // A worker under afl-fuzz that dies without a word is only seen by the crash that is saved for it.
    if (!channel->status.finished) return job->afl_instance && afl_find_crash(job->afl_instance, NULL);
    if (!job->afl_instance || !ending_is_finding(channel->outcome.ending)) return true;
    if (job->finished == 0) job->finished = now();
    return afl_find_crash(job->afl_instance, NULL) || now() - job->finished > SAVE_CRASH_SECONDS;
}

static bool is_overlong(const struct job *job) {
    return job->runs && !job->worker->channel->cut_length &&
           (now() - job->last_run_ended) * (double)job->runs >
               OVERLONG_FACTOR * (job->last_run_ended - job->started);
}

// A run that makes no steps, or takes far longer than the others, may never end, and a search that met such
// a run is not clean. So it gets as long as the watchdog allows.
static bool must_be_cut_off(struct job *job, double overtime, bool is_urgent, bool any_run_finished) {
    struct watchdog *watchdog = &job->worker->watchdog;
    if (is_urgent) return overtime > LAST_RUN_SECONDS;
    if (overtime < (any_run_finished ? LAST_RUN_SECONDS : FIRST_RUN_SECONDS)) return false;
    if (now() - watchdog->last_pulse < STEPPING_SECONDS)
        return !is_overlong(job) || overtime > watchdog->patience;
    if (!any_run_finished) watchdog_cut_short(watchdog);
    return false;
}

static void settle(struct campaign *campaign, struct job *job, bool is_cut_off) {
    struct worker *worker = job->worker;
    struct channel *channel = worker->channel;
    child_stop(&worker->child);
    job->has_ended = true;
    bool is_abandoned = is_cut_off && !channel->status.finished && !worker->watchdog.verdict;
    if (is_abandoned) channel->outcome = (struct outcome){.ending = END_PASSED};
    worker_settle(worker, is_abandoned || channel->status.finished);
    if (!job->afl_instance) return;
    afl_keep_queue(&campaign->afl, job->afl_instance, campaign->corpus);
    if (channel->outcome.ending == END_NONE) job->has_only_input = afl_find_crash(job->afl_instance, channel);
}

static void spare_budget(const struct campaign *campaign, const struct job *job, double seconds) {
    enum { FEWEST_RUNS = 8 };
    struct channel *channel = job->worker->channel;
    channel->may_stop_early = may_stop_early(campaign, seconds);
    channel->asks_for_cut = channel->may_cut_runs && campaign->seconds > 0 &&
                            now() - job->last_run_ended > campaign->seconds / FEWEST_RUNS;
}

struct round run_round(struct campaign *campaign) {
    struct report_summary *summary = &campaign->session->summary;
    double origin = now() - summary->seconds;
    struct round round = start_round(campaign);
    double stopped = 0;
    bool has_news = false;
    for (size_t running = round.count; running;) {
        wait_a_tick();
        // afl-fuzz may take a while to start the program, and that is no part of the budget.
        if (round.jobs->afl_instance && !round.jobs->has_ended &&
            !round.jobs->worker->channel->status.started)
            origin = now() - summary->seconds;
        double seconds = now() - origin;
        bool is_urgent = has_news || is_interrupted();
        if (stopped == 0 && (is_urgent || (campaign->seconds > 0 && seconds >= campaign->seconds)))
            stopped = now();
        if (stopped == 0) show(campaign, &round, seconds);
        bool any_run_finished = summary->runs || count_runs(&round);
        for (struct job *job = round.jobs; job < round.jobs + round.count; job++) {
            if (job->has_ended) continue;
            spare_budget(campaign, job, seconds);
            if (stopped > 0) job->worker->channel->status.stop = true;
            bool over = is_over(job);
            if (!over && !(stopped > 0 && must_be_cut_off(job, now() - stopped, is_urgent, any_run_finished)))
                continue;
            if (!over && !is_urgent && is_overlong(job))
                session_set_inconclusive(campaign->session, "a run took far longer than the others, and was "
                                                            "still going well after --time had passed");
            settle(campaign, job, !over);
            has_news |= job->worker->channel->outcome.ending != END_PASSED;
            running--;
        }
    }
    clear_progress();
    summary->seconds = now() - origin;
    summary->runs += count_runs(&round);
    tidy_corpus(campaign->corpus);
    return round;
}

void round_free(struct round *round) {
    for (size_t i = 0; i < round->count; i++) {
        worker_free(round->jobs[i].worker);
        free(round->jobs[i].afl_instance);
    }
    free(round->jobs);
    if (round->graph_file >= 0) close(round->graph_file);
}
