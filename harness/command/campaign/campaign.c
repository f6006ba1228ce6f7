// Rounds of searching, and what follows from the way that each one ends.
#include "campaign/campaign.h"

#include "campaign/corpus.h"
#include "campaign/finding.h"
#include "campaign/fuzz_data.h"
#include "campaign/round.h"
#include "campaign/save.h"
#include "schedule_file/kinds.h"
#include "supervisor/learning.h"
#include "supervisor/standard_input.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/interruption.h"
#include "support/messages.h"
#include "support/plain_text.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { AFL_RUNS_PER_INPUT = 12 }; // as it loads one
enum { RUNS_AFTER_SHORT_SLEEP = 2000 };
#define SHRINKING_SECONDS 10.0
#define LOCATING_PATIENCE 1.5 // a stall need not be sat through twice to learn its place

// In the order in which they outweigh each other.
enum next { NEXT_BUDGET_SPENT, NEXT_SEARCH_ON, NEXT_STOP };

static enum next search_on(struct campaign *campaign, const struct channel *seen, bool may_recur) {
    unsigned ending = may_recur ? seen->outcome.ending : END_PASSED;
    if ((ending == END_CRASH && !seen->delays.has_given_up) || ending == END_USE_AFTER_FREE ||
        ending == END_MEMORY_ERROR)
        program_use_carrier(&campaign->session->program, CARRIER_FORKED_FIBERS,
                            "a run that fails may damage memory");
    if (campaign->session->known.count < MAX_KNOWN) return NEXT_SEARCH_ON;
    session_set_inconclusive(campaign->session,
                             "the search met more distinct failures than it can pass over");
    return NEXT_STOP;
}

static enum next pass_over(struct campaign *campaign, const struct channel *seen) {
    const struct outcome *outcome = &seen->outcome;
    bool is_narrow = outcome->ending == END_DATA_RACE && seen->narrow_signature;
    known_add(&campaign->session->known, is_narrow ? seen->narrow_signature : outcome->signature);
    return search_on(campaign, seen, true);
}

// Without that delay, the same failure is still a finding.
static enum next pass_over_delay(struct campaign *campaign, const struct channel *seen,
                                 const struct runner *runner, struct sighting sighting,
                                 struct timing_verdict verdict) {
    struct known *known = &campaign->session->known;
    const struct channel *judged = runner->worker->channel;
    record_timing(campaign->session, runner, sighting, verdict);
    if (verdict.kind == TIMING_IS_UNCLEAR) return NEXT_STOP;
    bool may_be_finding =
        verdict.kind == TIMING_IS_ASSUMED && campaign->session->options->timing == TIMING_FAIL;
    if (may_be_finding && campaign->engine != ENGINE_EXHAUSTIVE) save_raw_input(campaign->session, seen);
    uint64_t place = judged->delays.waits[verdict.culprit].place;
    known_add(known, delayed_signature(verdict.signature, place));
    if (judged->delays.waits[verdict.culprit].is_hurried)
        known_add(known, delayed_signature(NEEDS_PATIENCE, place));
    // The search may have seen it as another failure, or after another delay.
    if (!known_has_failure(known, seen)) known_add(known, delayed_signature(seen->outcome.signature, place));
    if (!known_has_failure(known, seen) && seen->delays.count)
        known_add(known, delayed_signature(seen->outcome.signature, seen->delays.waits[0].place));
    return search_on(campaign, seen, verdict.signature != ANY_FAILURE);
}

static enum next distrust(struct campaign *campaign, const struct worker *searcher) {
    struct session *session = campaign->session;
    const struct channel *channel = searcher->channel;
    if (channel->settings.carrier == CARRIER_FIBERS && channel->status.carrier == CARRIER_FIBERS &&
        !is_interrupted()) {
        SCOPED_TEXT cause =
            format_text("a failure did not repeat in a new process (%s), so state may leak between runs",
                        channel->outcome.message);
        program_use_carrier(&session->program, CARRIER_FORKED_FIBERS, cause);
        return NEXT_SEARCH_ON;
    }
    const char *kind = kind_name(channel->outcome.ending);
    SCOPED_TEXT reason = format_text(
        "a run failed (%s%s%s), but %s", kind ? kind : "", kind && *channel->outcome.message ? ": " : "",
        channel->outcome.message,
        is_interrupted()
            ? "heddle was interrupted before it could confirm that"
            : "its schedule did not repeat that, so the program depends on something that heddle does "
              "not control");
    session_set_inconclusive(session, reason);
    return session->options->keep_going && kind ? pass_over(campaign, channel) : NEXT_STOP;
}

// A new process looks at every access, so it may come upon more races than the search did, or name them by
// other places. Returns how the run ends once those that are set aside have been passed.
static unsigned repeat_past_known_races(struct session *session, struct runner *runner, struct order order) {
    for (;;) {
        unsigned ending = runner_run_fresh(runner, order)->ending;
        uint32_t known = session->known.count;
        if (ending != END_DATA_RACE || !is_set_aside(session, runner) || session->known.count == known)
            return ending;
        session->summary.seconds += runner->last_seconds; // there may be very many of these
    }
}

static bool is_being_stuck(unsigned ending) { return ending >= END_DEADLOCK && ending <= END_LIVELOCK; }

// Addresses differ between processes, above all where they are random, as in a container.
static bool are_alike_but_for_addresses(const char *one, const char *other) {
    static const char digits[] = "0123456789abcdefx";
    while (*one && *one == *other) {
        bool is_address = starts_with(one, "0x") && starts_with(other, "0x");
        one += is_address ? strspn(one, digits) : 1;
        other += is_address ? strspn(other, digits) : 1;
    }
    return *one == *other;
}

// heddle may have learned what to blame only since the search.
static bool confirms_blame(const struct channel *seen, const struct channel *again) {
    const struct causes *first = &seen->causes, *second = &again->causes;
    return seen->outcome.signature == again->outcome.signature ||
           first->plain_signature == second->plain_signature ||
           ((first->is_cut || second->is_cut) && second->blamed) ||
           (first->plain_ending == second->plain_ending && seen->outcome.steps == again->outcome.steps);
}

static bool confirms(const struct channel *seen, const struct channel *again) {
    const struct outcome *first = &seen->outcome, *second = &again->outcome;
    if (first->ending == END_NONE ||
        (!ending_is_finding(first->ending) && !ending_is_finding(second->ending)))
        return true;
    // A new process looks at every access, and so may stop at a race that the search went past.
    if (second->ending == END_DATA_RACE && second->steps <= first->steps) return true;
    if (seen->causes.blamed || again->causes.blamed) return confirms_blame(seen, again);
    if (first->ending != second->ending)
        return is_being_stuck(first->ending) && is_being_stuck(second->ending) &&
               first->steps == second->steps;
    return first->signature == second->signature ||
           (first->steps == second->steps && are_alike_but_for_addresses(first->message, second->message));
}

// Most often the test's own sleep was too short. That is a finding, but it must not hide a worse one.
static bool is_hang_after_short_sleep(const struct channel *channel) {
    for (size_t i = 0; i < channel->delays.count && i < MAX_DELAYS; i++)
        if (channel->delays.waits[i].operation == OP_SLEEP && channel->delays.waits[i].thread == 0)
            return is_being_stuck(channel->outcome.ending);
    return false;
}

// `runner` has repeated the job's failure.
static enum next examine_finding(struct campaign *campaign, const struct job *job, struct runner *runner,
                                 struct sighting sighting) {
    struct session *session = campaign->session;
    const struct options *options = session->options;
    const struct channel *seen = job->worker->channel;
    session->summary.runs = sighting.first_run;
    // What the search saw is still to be found if a race has come before it here.
    bool is_as_seen =
        ending_is_finding(seen->outcome.ending) && runner->worker->channel->outcome.ending != END_DATA_RACE;
    if (is_set_aside(session, runner)) {
        session->summary.seconds += runner->last_seconds;
        return pass_over(campaign, is_as_seen ? seen : runner->worker->channel);
    }
    if (!options->keep_going && !session->suppressions.count) prefer_failed_check(runner, options->seed);
    struct timing_verdict verdict = judge_timing(runner, false);
    if (verdict.kind == TIMING_IS_INCIDENTAL) {
        if (!shrink_failure(runner, options->seed, 1, SHRINKING_SECONDS))
            return distrust(campaign, job->worker);
        verdict = judge_timing(runner, true);
    }
    if (verdict.kind != TIMING_IS_INCIDENTAL)
        return pass_over_delay(campaign, seen, runner, sighting, verdict);
    const struct channel *failure = is_as_seen ? seen : runner->worker->channel;
    bool looks_further = !options->keep_going && is_hang_after_short_sleep(runner->worker->channel);
    if (looks_further && session->reported.count) return pass_over(campaign, failure);
    if (!record_run(session, runner, sighting)) return pass_over(campaign, failure);
    if (campaign->engine != ENGINE_EXHAUSTIVE) save_raw_input(session, seen);
    if (!options->keep_going && !looks_further) return NEXT_STOP;
    if (looks_further && (!campaign->runs || campaign->runs > sighting.first_run + RUNS_AFTER_SHORT_SLEEP))
        campaign->runs = sighting.first_run + RUNS_AFTER_SHORT_SLEEP;
    session_write_reports(session); // a campaign that is killed later keeps this much
    return pass_over(campaign, failure);
}

static enum next examine_failure(struct campaign *campaign, const struct job *job) {
    struct session *session = campaign->session;
    const struct options *options = session->options;
    struct channel *seen = job->worker->channel;
    if (session->program.is_fuzz_target)
        program_set_data(&session->program, seen->target.data.bytes, seen->target.data.size);
    SCOPED_RUNNER runner = {.program = &session->program,
                            .rules = options->rules,
                            .known = &session->known,
                            .capture = CAPTURE_TOGETHER};
    struct order order = {.source = SOURCE_RECORDING, .input = &seen->input, .recording = &seen->recording};
    if (job->has_only_input) order.source = SOURCE_INPUT;
    if (seen->outcome.ending == END_STALLED) order.patience = LOCATING_PATIENCE;
    unsigned ending = repeat_past_known_races(session, &runner, order);
    if (ending == END_PASSED && seen->outcome.ending == END_DATA_RACE &&
        runner.worker->channel->has_passed_race)
        return pass_over(campaign, seen);
    // Its complaint was not the end of the test after all.
    if (ending == END_PASSED && seen->causes.is_cut && options->command->bit == FOR_TEST)
        return pass_over(campaign, seen);
    if (ending == END_PASSED && job->afl_instance && seen->outcome.ending == END_NONE && !job->has_only_input)
        afl_fail(job->worker);
    if (ending == END_PASSED || !confirms(seen, runner.worker->channel))
        return distrust(campaign, job->worker);

    if (seen->causes.blamed || runner.worker->channel->causes.blamed) {
        seen->outcome.ending = ending;
        seen->outcome.signature = runner.worker->channel->outcome.signature;
    }
    struct sighting sighting = {.first_run = session->summary.runs ? session->summary.runs : 1,
                                .seconds = session->summary.seconds};
    if (!ending_is_finding(ending)) {
        if (ending == seen->outcome.ending && ending == END_STALLED)
            runner.worker->channel->outcome = seen->outcome;
        record_run(session, &runner, sighting);
        return NEXT_STOP;
    }
    return examine_finding(campaign, job, &runner, sighting);
}

// Another worker of this round may have met the same failure, and a worker stops for any line that is new.
static bool has_news(struct session *session, const struct channel *channel) {
    struct runner teacher = {
        .program = &session->program, .rules = session->options->rules, .known = &session->known};
    bool is_passed_over = channel->outcome.ending == END_LIMIT
                              ? channel->causes.is_cut && channel->may_cut_runs
                              : known_has_failure(&session->known, channel);
    return !is_passed_over || (needs_reading(&channel->causes) && learn_from(channel, &teacher));
}

static enum next examine(struct campaign *campaign, const struct job *job) {
    const struct channel *channel = job->worker->channel;
    switch (channel->outcome.ending) {
    case END_PASSED: return NEXT_BUDGET_SPENT;
    case END_ERROR: fail("%s", channel->outcome.message);
    case END_WRONG_CARRIER:
        if (program_revision(&campaign->session->program) > job->worker->revision) return NEXT_SEARCH_ON;
        fail("no carrier can run the program: %s", channel->outcome.message);
    default: return has_news(campaign->session, channel) ? examine_failure(campaign, job) : NEXT_SEARCH_ON;
    }
}

static bool has_budget_left(const struct campaign *campaign) {
    const struct report_summary *summary = &campaign->session->summary;
    uint64_t runs = campaign->runs;
    if (is_interrupted() || (runs && summary->runs >= runs)) return false;
    return campaign->seconds == 0 || summary->seconds < campaign->seconds || !summary->runs;
}

// A few runs say next to nothing about the other schedules.
static void check_budget(struct campaign *campaign) {
    enum { FEW_RUNS = 5, FAIR_RUNS = 100 };
    struct session *session = campaign->session;
    uint64_t runs = session->summary.runs, asked = session->options->runs;
    if (is_interrupted() && !runs)
        session_set_inconclusive(session, "heddle was interrupted before a run had finished");
    if (is_interrupted() || runs >= FEW_RUNS || (asked && runs >= asked)) return;
    double wanted = ceil(FAIR_RUNS * session->summary.seconds / (double)(runs ? runs : 1));
    SCOPED_TEXT reason =
        format_text("%s finished within the time that --time allows; %d runs would take %s--time %.0f",
                    runs ? "too few runs" : "no run", FAIR_RUNS, runs ? "about " : "more than ", wanted);
    session_set_inconclusive(session, reason);
}

static void search(struct campaign *campaign) {
    struct session *session = campaign->session;
    bool is_exhausted = false;
    for (enum next next = NEXT_SEARCH_ON; next == NEXT_SEARCH_ON && has_budget_left(campaign);) {
        enum carrier carrier = session->program.carrier;
        uint8_t restraints = session->program.restraints;
        uint64_t earlier_runs = session->summary.runs;
        struct round round = run_round(campaign);
        next = NEXT_BUDGET_SPENT;
        is_exhausted = true;
        for (const struct job *job = round.jobs; job < round.jobs + round.count; job++) {
            const struct channel *channel = job->worker->channel;
            if (channel->cut_length) session->cut_length = channel->cut_length;
            report_add_coverage(session->report, &channel->status);
            for (size_t i = 0; i < channel->image_count && i < MAX_IMAGES; i++)
                report_add_sites(session->report, &channel->images[i].status);
            report_add_sight(session->report, channel);
            is_exhausted &= channel->status.exhausted && channel->outcome.ending == END_PASSED;
            enum next own = next == NEXT_STOP ? next : examine(campaign, job);
            if (own > next) next = own;
        }
        round_free(&round);
        // Runs on a carrier that proved unsound must not use the budget up and leave a clean result.
        bool has_changed = session->program.carrier != carrier || session->program.restraints != restraints;
        if (next == NEXT_SEARCH_ON && has_changed && !has_budget_left(campaign) && !is_interrupted() &&
            !session->reported.count) {
            session->summary.runs = earlier_runs;
            session->summary.seconds = 0;
        }
    }
    conclude_timing(session, session->options->keep_going);
    if (session->summary.result != RESULT_CLEAN) return;
    if (!is_exhausted)
        check_budget(campaign);
    else if (!report_has_blind_spots(session->report) && !session->cut_length)
        session->summary.result = RESULT_EXHAUSTED;
}

static void announce(const struct campaign *campaign) {
    const struct options *options = campaign->session->options;
    SCOPED_TEXT time = campaign->seconds > 0 ? format_text("%g s", campaign->seconds) : copy_text("");
    SCOPED_TEXT runs = options->runs ? format_text("%" PRIu64 " runs", options->runs) : copy_text("");
    say("searching %s for up to %s%s%s (%s, seed %" PRIu64 ")", base_name(campaign->session->program.path),
        time, *time && *runs ? " or " : "", runs,
        campaign->engine == ENGINE_EXHAUSTIVE ? "exhaustive" : engine_names[campaign->engine], options->seed);
}

void run_campaign(struct session *session) {
    const struct options *options = session->options;
    static struct campaign campaign;
    campaign.session = session;
    campaign.engine = options->exhaustive ? ENGINE_EXHAUSTIVE : (enum engine)options->engine;
    prepare_data_search(&campaign);
    campaign.runs = options->runs;
    campaign.seconds = options->seconds > 0 || options->runs ? options->seconds : DEFAULT_SECONDS;
    campaign.corpus =
        options->corpus ? absolute_path(options->corpus) : format_text("%s/corpus", session->out);
    // What an earlier campaign left under --out must not change a result that is meant to repeat.
    campaign.starts_afresh =
        options->seed_is_given && options->runs && options->jobs == 1 && !options->corpus;
    campaign.random = hash_bytes(options->seed, &options->shard, sizeof options->shard);
    if (!make_directories(campaign.corpus) || access(campaign.corpus, W_OK) != 0)
        fail("cannot write to the corpus %s: %s", campaign.corpus, strerror(errno));
    tidy_corpus(campaign.corpus);
    if (!campaign.starts_afresh && campaign.engine <= ENGINE_AFL && !session->program.is_fuzz_target &&
        has_inputs_in_format_1(campaign.corpus))
        campaign.old_corpus_runs =
            (uint32_t)count_files(campaign.corpus) * (campaign.engine == ENGINE_AFL ? AFL_RUNS_PER_INPUT : 1);
    if (campaign.engine == ENGINE_AFL)
        afl_prepare(&campaign.afl, session->out, campaign.corpus, campaign.starts_afresh);
    if (campaign.engine == ENGINE_AFL && campaign.seeds) copy_corpus(campaign.seeds, campaign.afl.seeds);
    session->program.input = input_from_options(options, &session->program);
    announce(&campaign);
    search(&campaign);
}
