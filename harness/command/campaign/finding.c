// Shrinks, explains and publishes a failing run.
#include "campaign/finding.h"

#include "campaign/fuzz_data.h"
#include "campaign/save.h"
#include "explain/fields.h"
#include "schedule_file/kinds.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/messages.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { SHOWN_OUTPUT_SIZE = 1 << 20 };

static unsigned shrink_and_repeat(struct runner *runner, const struct outcome *original,
                                  struct trial *failing, uint64_t seed, unsigned thoroughness,
                                  double seconds) {
    struct trial shrunk = {.steps = failing->steps, .delays = failing->delays};
    departures_set(&shrunk.taken, &failing->taken);
    shrink(runner_judge(runner, original->ending, &original->signature, seconds), &shrunk, seed,
           thoroughness);
    shrink_data(runner, original, &shrunk, seconds);
    // The schedule that came first fits only the data that it came with.
    if (runner->program->is_fuzz_target) departures_set(&failing->taken, &shrunk.taken);
    unsigned ending = runner_run_fresh(runner, (struct order){.schedule = &shrunk.taken})->ending;
    departures_free(&shrunk.taken);
    return ending;
}

bool shrink_failure(struct runner *runner, uint64_t seed, unsigned thoroughness, double seconds) {
    struct outcome original = runner->worker->channel->outcome;
    struct trial failing = {0};
    runner_read_trial(runner, &failing);
    shrink_data(runner, &original, &failing, seconds);
    unsigned ending = shrink_and_repeat(runner, &original, &failing, seed, thoroughness, seconds);
    // Probes are slow, so they wait until shrinking has turned a lost wakeup into a deadlock, or back.
    if (ending != original.ending && (ending == END_DEADLOCK || ending == END_LOST_WAKEUP)) {
        runner->probes = true;
        ending = shrink_and_repeat(runner, &original, &failing, seed, thoroughness, seconds);
        runner->probes = false;
    }
    if (ending != original.ending)
        ending = runner_run_fresh(runner, (struct order){.schedule = &failing.taken})->ending;
    departures_free(&failing.taken);
    return ending_is_finding(ending);
}

bool move_to_failure_nearby(struct runner *runner, const struct nearby_search *search) {
    SCOPED_RUNNER searcher = {.program = runner->program,
                              .rules = search->rules,
                              .known = runner->known,
                              .last_seconds = runner->last_seconds};
    struct trial found = {0};
    struct judge *judge = runner_judge(&searcher, search->wanted, NULL, search->seconds);
    bool fails =
        search_nearby(judge, search->schedule, runner->worker->channel->outcome.steps, search->seed, &found);
    runner->runs += searcher.runs;
    SCOPED_RUNNER confirmer = {.program = runner->program,
                               .rules = searcher.rules,
                               .known = runner->known,
                               .capture = runner->capture};
    fails =
        fails &&
        ending_is_finding(runner_run_fresh(&confirmer, (struct order){.schedule = &found.taken})->ending) &&
        (!search->accepts || search->accepts(&confirmer));
    departures_free(&found.taken);
    if (!fails) return false;
    struct worker *earlier = runner->worker;
    runner->rules = confirmer.rules;
    runner->worker = confirmer.worker;
    confirmer.worker = earlier;
    return true;
}

static bool is_harm_of_a_tick(const struct runner *runner) {
    return follows_interrupting_tick(runner->worker->channel) &&
           judge_timing(runner, false).kind == TIMING_IS_INCIDENTAL;
}

void prefer_failed_check(struct runner *runner, uint64_t seed) {
    const struct channel *race = runner->worker->channel;
    if (race->outcome.ending != END_DATA_RACE || !follows_interrupting_tick(race)) return;
    SCOPED_DEPARTURES taken = runner_schedule(runner);
    move_to_failure_nearby(
        runner, &(struct nearby_search){&taken, runner->rules, END_ASSERTION, seed, 1, is_harm_of_a_tick});
}

static char *name_of(const struct explanation *explanation) {
    return format_text("%s-%s", explanation_kind(explanation), explanation_id(explanation));
}

bool pass_over_race(const struct runner *runner, const struct explanation *explanation) {
    const struct channel *channel = runner->worker->channel;
    // Inside a library, two faults of the user's may race at the same two instructions.
    bool is_broad = !explanation->is_inside_library || !channel->narrow_signature;
    known_add_race_id(runner->known, explanation_id(explanation));
    return known_add(runner->known, is_broad ? channel->outcome.signature : channel->narrow_signature);
}

static void remember_as_past(const struct runner *runner, const struct explanation *explanation) {
    struct words *checks = &runner->known->check_ids;
    if (runner->worker->channel->causes.blamed && !words_contain(checks, explanation_id(explanation)))
        words_add(checks, explanation_id(explanation));
    if (runner->worker->channel->outcome.ending == END_DATA_RACE) pass_over_race(runner, explanation);
}

static bool is_known(struct session *session, const struct runner *runner,
                     const struct explanation *explanation) {
    SCOPED_TEXT name = name_of(explanation);
    if (!session_suppresses(session, explanation, runner->worker->channel) &&
        !words_contain(&session->reported, name))
        return false;
    remember_as_past(runner, explanation);
    return true;
}

bool is_set_aside(struct session *session, const struct runner *runner) {
    if (!session->suppressions.count && !session->reported.count) return false;
    struct explanation *explanation = explain(runner->worker->channel);
    bool known = is_known(session, runner, explanation);
    explanation_free(explanation);
    return known;
}

static char *output_of(const struct worker *worker, size_t *size) {
    char *output = read_captured(worker->output, SHOWN_OUTPUT_SIZE, size);
    if (worker->capture != CAPTURE_APART) return output;
    size_t errors_size = 0;
    SCOPED_TEXT errors = read_captured(worker->errors, SHOWN_OUTPUT_SIZE, &errors_size);
    output = allocated(realloc(output, *size + errors_size + 1));
    memcpy(output + *size, errors, errors_size + 1);
    *size += errors_size;
    return output;
}

// Ends heddle if the schedule cannot be saved, but not before `show` has had the explanation.
static void save_and_show(struct session *session, const struct runner *runner,
                          struct explanation *explanation, struct sighting sighting,
                          void (*show)(struct session *, struct explanation *)) {
    SCOPED_TEXT plain_name = name_of(explanation);
    SCOPED_TEXT name = format_text("%s%s", is_timing_assumption(explanation) ? "timing-" : "", plain_name);
    if (session->test) explanation_set_test(explanation, session->test);
    size_t output_size = 0;
    SCOPED_TEXT output = output_of(runner->worker, &output_size);
    SCOPED_TEXT text = schedule_text(runner, explanation);
    const char *given_path = sighting.replayed ? sighting.replayed : sighting.save_as;
    SCOPED_TEXT path = given_path ? absolute_path(given_path) : choose_schedule_path(session, name);
    int error = sighting.replayed || save_schedule(&session->program, path, text) ? 0 : errno;
    SCOPED_WORDS replay =
        sighting.replayed ? repeated_command(session, path) : replay_command(session, runner, path);
    explanation_set_facts(explanation, &(struct finding_facts){.schedule = path,
                                                               .replay = (const char *const *)replay.items,
                                                               .first_run = sighting.first_run,
                                                               .seconds = sighting.seconds,
                                                               .output = output,
                                                               .output_size = output_size});
    if (!is_timing_assumption(explanation)) remember_as_past(runner, explanation);
    show(session, explanation);
    if (!error) return;
    printf("\n%s", text); // so that it is not lost
    fail("cannot write %s: %s", path, strerror(error));
}

static void publish(struct session *session, struct explanation *explanation) {
    clear_progress();
    explanation_print(explanation, stdout);
    fflush(stdout);
    if (kind_named(explanation_kind(explanation))) {
        SCOPED_TEXT name = name_of(explanation);
        session->summary.result = RESULT_FINDING;
        words_add(&session->reported, name);
    }
    report_add_finding(session->report, explanation);
}

static void list_assumption(struct session *session, struct explanation *explanation) {
    report_add_assumption(session->report, explanation);
}

void record_timing(struct session *session, const struct runner *runner, struct sighting sighting,
                   struct timing_verdict verdict) {
    if (verdict.kind == TIMING_IS_UNCLEAR) {
        struct outcome *outcome = &runner->worker->channel->outcome;
        *outcome =
            (struct outcome){.ending = END_LIMIT, .steps = outcome->steps, .message = AFTER_A_HURRIED_WAIT};
        record_run(session, runner, sighting);
        return;
    }
    struct explanation *explanation = explain(runner->worker->channel);
    if (verdict.kind == TIMING_IS_GUARDED) {
        report_add_guard(session->report, json_array_get(explanation->delay_places, verdict.culprit));
    } else if (!session_suppresses(session, explanation, runner->worker->channel) &&
               !report_has_assumption(session->report, explanation->finding)) {
        explanation_mark_timing(explanation, verdict.culprit);
        save_and_show(session, runner, explanation, sighting, list_assumption);
        return;
    }
    explanation_free(explanation);
}

void conclude_timing(struct session *session, bool keeps_all) {
    while (session->options->timing == TIMING_FAIL && (keeps_all || !session->reported.count)) {
        struct explanation *explanation = report_take_assumption(session->report);
        if (!explanation) return;
        publish(session, explanation);
    }
}

bool record_run(struct session *session, const struct runner *runner, struct sighting sighting) {
    const struct channel *channel = runner->worker->channel;
    if (!ending_is_finding(channel->outcome.ending))
        session_set_inconclusive(session, channel->outcome.message);
    if (channel->request.answered != channel->request.asked) return true; // it left no trace to explain
    struct explanation *explanation = explain(channel);
    if (is_known(session, runner, explanation)) {
        explanation_free(explanation);
        return false;
    }
    save_and_show(session, runner, explanation, sighting, publish);
    return true;
}
