// Loads a schedule or raw input, and runs it again.
#include "campaign/saved_run.h"

#include "campaign/finding.h"
#include "campaign/fuzz_data.h"
#include "campaign/save.h"
#include "explain/anchors.h"
#include "schedule_file/kinds.h"
#include "supervisor/standard_input.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/messages.h"
#include "support/plain_text.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { NEARBY_SECONDS = 3 };

static char *read_whole(const char *path, size_t *size) {
    char *bytes = read_file(path, MOST_SCHEDULE_BYTES, size);
    if (!bytes && errno == EFBIG)
        fail("%s is larger than %d MiB, the limit for a schedule", path, MOST_SCHEDULE_BYTES >> 20);
    if (!bytes) fail("cannot read %s: %s", path, strerror(errno));
    return bytes;
}

void saved_run_load(struct saved_run *run, const char *path, const struct options *options) {
    *run = (struct saved_run){.path = copy_text(path), .schedule.rules = options->rules};
    size_t size = 0;
    SCOPED_TEXT bytes = read_whole(path, &size);
    SCOPED_TEXT text = decode_text(bytes, size);
    // Any bytes are a valid input, so a schedule with a damaged first line must not pass for one.
    if (ends_with(path, SCHEDULE_EXTENSION) ||
        (begins_as_schedule(text) && !ends_with(path, DATA_EXTENSION))) {
        size_t line = 0;
        const char *problem = parse_schedule(text, &run->schedule, &line);
        if (problem) fail("damaged schedule %s: line %zu: %s", path, line, problem);
        override_rules(options, &run->schedule.rules);
        SCOPED_TEXT data = path_beside_schedule(path, DATA_EXTENSION);
        if (access(data, F_OK) == 0) run->bytes = read_whole(data, &run->size);
    } else {
        run->is_raw = true;
        run->bytes = memcpy(allocate_zeroed(size + 1, 1), bytes, size);
        run->size = size;
    }
    SCOPED_TEXT beside = path_beside_schedule(path, INPUT_EXTENSION);
    if (!options->input && access(beside, F_OK) == 0) run->standard_input = copy_text(beside);
}

static void say_where_it_parted(const struct saved_run *run, const struct departures *as_saved,
                                const struct channel *channel, const bool *is_met) {
    for (size_t i = 0; i < as_saved->count; i++) {
        if (channel->given.departures[i].followed && (!is_met || is_met[i])) continue;
        SCOPED_TEXT text = departure_text(&as_saved->items[i], anchor_at(&run->schedule.anchors, i));
        say("%s: line %zu: the program parted from the schedule here: it could not follow `%s`", run->path,
            run->schedule.lines[i], text);
        return;
    }
}

// "`-n 3`", or "none". The program in the line may have had another name than `name`.
static char *arguments_in(char *line, const char *name) {
    bool has_name = starts_with(line, name) && strchr(" ", line[strlen(name)]);
    char *arguments = make_printable(trim(line + (has_name ? strlen(name) : strcspn(line, " "))));
    return *arguments ? format_text("`%s`", arguments) : copy_text("none");
}

static void compare_arguments(const struct saved_run *run, const struct program *program) {
    if (!run->schedule.program) return;
    SCOPED_TEXT name = make_printable(copy_text(base_name(program->path)));
    SCOPED_TEXT line = command_line(program);
    SCOPED_TEXT saved = arguments_in(trim(run->schedule.program), name);
    SCOPED_TEXT given = arguments_in(line, name);
    if (strcmp(saved, given) != 0)
        say("%s was saved with other arguments: %s, and now %s", run->path, saved, given);
}

// On success `runner` holds the failing run instead of the passing one.
static bool fails_nearby(const struct saved_run *run, struct runner *runner, const struct options *options) {
    uint64_t earlier_runs = runner->runs;
    // What hides a race from an old schedule is an order of calls that only the newest format can change.
    struct rules rules = runner->rules;
    if (run->schedule.finding == END_DATA_RACE) rules.format = NEWEST_FORMAT;
    struct nearby_search search = {&run->schedule.departures,
                                   rules,
                                   run->schedule.finding,
                                   options->seed,
                                   options->seconds > 0 ? options->seconds : NEARBY_SECONDS,
                                   NULL};
    bool fails = move_to_failure_nearby(runner, &search);
    if (fails)
        say("%s no longer fails as it stands, but a schedule near it does: the fault may have only moved",
            run->path);
    else
        say("%s did not reproduce its %s, and nor did %" PRIu64 " schedules near it", run->path,
            kind_name(run->schedule.finding), runner->runs - earlier_runs);
    return fails;
}

static bool goes_past_race(const struct saved_run *run, struct runner *runner, struct session *session,
                           bool past_any) {
    const struct channel *channel = runner->worker->channel;
    const struct words *listed = &run->schedule.past_races;
    if (channel->outcome.ending != END_DATA_RACE ||
        (!past_any && !listed->count && !session->suppressions.count))
        return false;
    struct explanation *explanation = explain(channel);
    bool is_known = session_suppresses(session, explanation, runner->worker->channel) ||
                    is_named_in(explanation, listed) || past_any;
    bool goes_past = is_known && pass_over_race(runner, explanation);
    explanation_free(explanation);
    return goes_past;
}

static bool goes_past_check(const struct saved_run *run, struct runner *runner, struct session *session) {
    const struct channel *channel = runner->worker->channel;
    if (!channel->causes.blamed || (!run->schedule.past_checks.count && !session->suppressions.count))
        return false;
    struct explanation *explanation = explain(channel);
    bool is_known = is_named_in(explanation, &run->schedule.past_checks) ||
                    session_suppresses(session, explanation, channel);
    bool goes_past = is_known && known_add(runner->known, channel->outcome.signature);
    if (goes_past) words_add(&runner->known->check_ids, explanation_id(explanation));
    explanation_free(explanation);
    return goes_past;
}

static struct order order_for(const struct saved_run *run, struct program *program) {
    static struct input_bytes input;
    struct input_parts parts = {run->is_raw ? 0 : run->size, (const uint8_t *)run->bytes, run->size};
    if (program->is_fuzz_target && !run->bytes)
        fail("%s is a fuzz target, so %s needs the file " DATA_EXTENSION " that was saved beside it",
             base_name(program->path), run->path);
    if (program->is_fuzz_target && run->is_raw) parts = split_input(parts.schedule, run->size);
    if (program->is_fuzz_target) program_set_data(program, (const uint8_t *)run->bytes, parts.data_size);
    if (!run->is_raw) return (struct order){.schedule = &run->schedule.departures};
    input.size = parts.schedule_size < INPUT_SIZE ? (uint32_t)parts.schedule_size : INPUT_SIZE;
    memcpy(input.bytes, parts.schedule, input.size);
    return (struct order){.source = SOURCE_INPUT, .input = &input};
}

static unsigned repeat(const struct saved_run *run, struct runner *runner, struct session *session,
                       bool past_any) {
    runner->known = &session->known;
    runner->known->count = 0;
    words_free(&runner->known->race_ids);
    words_free(&runner->known->check_ids);
    runner->rules = run->schedule.rules;
    struct order order = order_for(run, runner->program);
    unsigned ending = runner_run_fresh(runner, order)->ending;
    while (goes_past_race(run, runner, session, past_any) || goes_past_check(run, runner, session))
        ending = runner_run_fresh(runner, order)->ending;
    return ending;
}

// A departure that has moved may bring others into view, so this takes a few rounds.
static unsigned follow_anchors(struct saved_run *run, struct runner *runner, struct session *session,
                               bool past_any, bool *is_met) {
    enum { ROUNDS = 8 };
    struct saved_schedule *schedule = &run->schedule;
    for (unsigned round = 0;
         round < ROUNDS && runner->worker->channel->outcome.ending != schedule->finding &&
         move_to_anchors(runner->worker->channel, &schedule->departures, &schedule->anchors, is_met);
         round++)
        repeat(run, runner, session, past_any);
    return runner->worker->channel->outcome.ending;
}

bool saved_run_repeat(struct saved_run *run, struct runner *runner, struct session *session) {
    const struct options *options = session->options;
    struct saved_schedule *schedule = &run->schedule;
    SCOPED_DEPARTURES as_saved = {0};
    departures_set(&as_saved, &schedule->departures);
    compare_arguments(run, runner->program);
    // An edit changes the ids of races, so a schedule for another kind of finding goes past any race.
    bool past_any = schedule->past_races.count && schedule->finding != END_DATA_RACE;
    unsigned ending = repeat(run, runner, session, past_any);
    bool *is_met = NULL;
    if (ending != schedule->finding && schedule->anchors.count &&
        (ending == END_PASSED || ending_is_finding(ending))) {
        is_met = allocate_zeroed(schedule->departures.count, sizeof *is_met);
        ending = follow_anchors(run, runner, session, past_any, is_met);
    }
    // The release that wrote format 1 saw fewer races, so its finding may lie behind one.
    if (ending == END_DATA_RACE && schedule->rules.format == 1 && schedule->finding &&
        schedule->finding != END_DATA_RACE) {
        ending = repeat(run, runner, session, true);
        if (ending != schedule->finding) ending = repeat(run, runner, session, false);
    }
    if (ending == END_PASSED || ending_is_finding(ending))
        say_where_it_parted(run, &as_saved, runner->worker->channel,
                            ending == schedule->finding ? NULL : is_met);
    bool is_missed = ending == END_PASSED && schedule->finding;
    if (is_missed && options->exact)
        say("%s did not reproduce its %s", run->path, kind_name(schedule->finding));
    bool has_moved = is_missed && !options->exact && fails_nearby(run, runner, options);
    free(is_met);
    return has_moved;
}
