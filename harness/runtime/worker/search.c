// The runs of a search: what is counted, what ends it, and the check that each looks like a new process.
#include "base/system.h"
#include "carrier/carrier.h"
#include "guidance/feedback.h"
#include "guidance/mutator.h"
#include "guidance/restarts.h"
#include "models/processes/known_endings.h"
#include "scheduler/ending.h"
#include "scheduler/run_control.h"
#include "strategy/strategies.h"
#include "worker/worker.h"

#include <dlfcn.h>

static struct input input;
static char **standalone_arguments;

static void count_run(void) {
    struct status *status = &channel->status;
    atomic_store_explicit(&status->runs, atomic_load_explicit(&status->runs, memory_order_relaxed) + 1,
                          memory_order_relaxed);
    uint64_t hash = scramble(channel->outcome.fingerprint);
    uint8_t *longest = &status->distinct[hash >> 52],
            rank = (uint8_t)(__builtin_ctzll(hash | UINT64_C(1) << 52) + 1);
    if (rank > *longest) *longest = rank;
}

static enum verdict finish(enum verdict verdict) {
    if (standalone_arguments) tell_standalone_ending(standalone_arguments);
    channel->status.finished = true;
    return verdict;
}

static bool is_over(void) {
    enum { LEAST_RUNS = 2000, FACTOR = 10 };
    uint64_t limit = channel->settings.max_runs,
             runs = atomic_load_explicit(&channel->status.runs, memory_order_relaxed);
    return atomic_load_explicit(&channel->status.stop, memory_order_relaxed) || (limit && runs >= limit) ||
           (UNLIKELY(channel->may_stop_early) &&
            (has_side_search_exhausted() || runs > LEAST_RUNS + FACTOR * channel->status.last_new_run));
}

// Whether the search goes on past this failure. It does not while the run has printed a line that heddle has
// yet to read, since that may be the complaint of another check.
static bool may_pass_over(const struct outcome *outcome) {
    const struct causes *causes = &channel->causes;
    if (channel->settings.mode == MODE_MERGE) return true;
    if (needs_reading(causes)) return false;
    if (outcome->ending == END_LIMIT) return causes->is_cut && channel->may_cut_runs;
    return ending_is_finding(outcome->ending) && is_known_failure(outcome->signature);
}

// `heddle test` may cut a long run short. Both of these count halvings.
enum {
    FIRST_CUT = 2,    // of the limit on steps: a default run that is longer is taken for a stress test
    SHORTEST_CUT = 8, // of that run's length
};

static bool is_long_run;
static int64_t lead_of_short_runs; // in steps

// Many short runs of a stress test try more beginnings than a few long ones, so they get half of the steps.
static void choose_cut(uint64_t seed) {
    uint32_t halvings = SHORTEST_CUT - (uint32_t)__builtin_ctzll(scramble(seed) | 1U << SHORTEST_CUT);
    if (UNLIKELY(channel->cut_length) && !is_long_run) run_cut_at(1 + (channel->cut_length >> halvings));
}

static void note_cut(void) {
    if (!channel->may_cut_runs || !channel->causes.is_cut) return;
    if (!channel->cut_length) channel->cut_length = channel->outcome.steps;
    channel->lore.watches_lines = true;
}

static void weigh_cut(void) {
    note_cut();
    if (!channel->cut_length) return;
    lead_of_short_runs += is_long_run ? -(int64_t)channel->outcome.steps : (int64_t)channel->outcome.steps;
    is_long_run = lead_of_short_runs >= 2 * (int64_t)channel->cut_length;
}

static bool is_in_set_up;

static enum verdict judge(bool can_go_on) {
    struct outcome *outcome = &channel->outcome;
    if (outcome->ending == END_WRONG_CARRIER || outcome->ending == END_ERROR) return finish(VERDICT_STOP);
    count_run();
    weigh_cut();
    if (UNLIKELY(outcome->ending != END_PASSED)) {
        bool is_finding = ending_is_finding(outcome->ending);
        if (!may_pass_over(outcome)) return finish(is_finding ? VERDICT_FAILED : VERDICT_STOP);
        channel->status.known_failures += is_finding;
        outcome->ending = END_PASSED;
        if (!can_go_on && is_in_set_up)
            require_restraint(STARTS_AT_MAIN);
        else if (!can_go_on)
            require_fork("a failure that is passed over leaves the process unfit for another run");
    }
    return !can_go_on || is_over() ? finish(VERDICT_STOP) : VERDICT_GO_ON;
}

static void steer_by_default(void) {
    static struct input empty;
    channel->input.size = channel->target.data.size = 0;
    if (channel->may_cut_runs)
        run_cut_at(channel->cut_length ? 1 + (channel->cut_length >> SHORTEST_CUT)
                                       : rules->max_steps >> FIRST_CUT);
    fit_input_to_start(&empty);
    follow_input(&empty);
    feedback_begin(NULL);
}

static void prepare_default_run(void) { begin_run(steer_by_default); }

void give_up_on_resets(void) {
    require_fork("one schedule gave two different runs, so something outlasts a run");
}

static bool has_first;
static uint64_t first; // the digest of the first run of the default schedule

// The default schedule is run first, when the snapshot is new, and again now and then. It must take the same
// steps through the same code each time.
static enum verdict check_freshness(void) {
    bool can_go_on = make_run(carrier_run, prepare_default_run);
    const struct outcome *outcome = &channel->outcome;
    bool has_failed = outcome->ending != END_PASSED && !may_pass_over(outcome);
    static uint64_t compared_length;
    // What a run that is cut has printed is no sign of a leak.
    if (compared_length != channel->cut_length || (has_failed && channel->causes.is_cut)) has_first = false;
    static bool were_endless_runs_left;
    has_first &= were_endless_runs_left == are_endless_runs_left();
    were_endless_runs_left = are_endless_runs_left();
    compared_length = channel->cut_length;
    note_cut();
    if (compared_length != channel->cut_length && !has_failed)
        return can_go_on ? VERDICT_GO_ON : judge(false);
    if (!has_first && (has_failed || !can_go_on)) return judge(can_go_on);
    if (outcome->ending == END_WRONG_CARRIER) return finish(VERDICT_STOP);
    uint64_t digest = mix(mix(outcome->fingerprint, outcome->ending), coverage_digest());
    if (!has_first) first = digest;
    has_first = true;
    if (digest == first && can_go_on) return VERDICT_GO_ON;
    give_up_on_resets();
    return finish(VERDICT_STOP);
}

enum verdict search_run(void (*prepare)(void)) {
    enum { RUNS_PER_CHECK = 1 << 14 };
    static uint64_t runs, next_check;
    enum start_news news = review_starting_point(input.is_in_format_1);
    is_in_set_up = news == SET_UP_HAS_ENDED_RUN;
    if (UNLIKELY(is_in_set_up)) {
        channel->input.size = 0;
        return judge(false);
    }
    if (UNLIKELY(news == START_HAS_MOVED)) {
        runs = next_check = 0;
        has_first = false;
    }
    if (UNLIKELY(is_trying_clock_starts())) return judge(make_run(carrier_run_aside, prepare));
    if (UNLIKELY(runs++ == next_check) && carrier_kind() == CARRIER_FIBERS) {
        next_check += LESSER(3 * next_check + 1, (uint64_t)RUNS_PER_CHECK);
        enum verdict verdict = check_freshness();
        if (verdict != VERDICT_GO_ON) return verdict;
    }
    return judge(make_run(carrier_run, prepare));
}

static struct {
    const uint8_t *bytes, *data;
    size_t size, data_size;
} next_input;

static void steer_by_input(void) {
    channel->input.size = (uint32_t)next_input.size;
    if (next_input.size) memcpy(channel->input.bytes, next_input.bytes, next_input.size);
    if (UNLIKELY(next_input.data)) {
        channel->target.data.size = (uint32_t)next_input.data_size;
        memcpy(channel->target.data.bytes, next_input.data, next_input.data_size);
    }
    choose_cut(input.header.seed);
    fit_input_to_start(&input);
    follow_input(&input);
    feedback_begin(&input);
    allow_known_ending();
}

static void prepare_input_run(void) { begin_run(steer_by_input); }

static enum verdict execute(const uint8_t *bytes, size_t size) {
    if (UNLIKELY(channel->target.is_present)) {
        struct input_parts parts = split_input(bytes, size);
        next_input.data = bytes;
        next_input.data_size = LESSER(parts.data_size, (size_t)MAX_DATA);
        bytes = parts.schedule;
        size = parts.schedule_size;
    }
    next_input.bytes = bytes;
    next_input.size = LESSER(size, (size_t)INPUT_SIZE);
    input = input_parse(bytes, next_input.size);
    enum verdict verdict = search_run(prepare_input_run);
    if (verdict != VERDICT_GO_ON) return verdict;
    feedback_end(&input);
    return standalone_arguments ? verdict : search_on_the_side();
}

static size_t mutate(uint8_t *bytes, size_t size, size_t capacity, uint64_t seed, data_mutator *mutate_data) {
    if (mutate_data) return mutate_with_data(channel, bytes, size, capacity, seed, mutate_data);
    if (is_restarted()) size = draw_restarted_input(bytes, capacity, ~seed);
    return mutate_input(advice_in(channel), &channel->proposal, bytes, size, capacity, seed);
}

void search_blindly(void) {
    static uint8_t bytes[MAX_INPUT];
    uint64_t random = scramble(channel->settings.seed + 1);
    feedback_prepare(FEEDBACK_BLIND);
    for (size_t size = 0; execute(bytes, size) == VERDICT_GO_ON;)
        size = mutate(bytes, 0, sizeof bytes, random_next(&random), NULL);
    leave_process(0);
}

static bool asks_to_merge(char **arguments) {
    for (; *arguments; arguments++)
        if (strncmp(*arguments, "-merge", strlen("-merge")) == 0 ||
            strcmp(*arguments, "-set_cover_merge=1") == 0)
            return true;
    return false;
}

static enum feedback_mode feedback_for(enum engine engine, char **arguments) {
    if (engine == ENGINE_AFL) return arguments ? FEEDBACK_WHOLE : FEEDBACK_PREFIX;
    return channel->settings.mode == MODE_MERGE || (arguments && asks_to_merge(arguments)) ? FEEDBACK_WHOLE
                                                                                           : FEEDBACK_NEW;
}

void search_with_fuzzer(enum engine engine, int argument_count, char **arguments) {
    char path[PATH_SIZE + 32];
    const char *directory = channel->settings.parts_directory;
    format_into(path, sizeof path, "%s%sengine-%s.so", directory, *directory ? "/" : "",
                engine == ENGINE_AFL ? "afl" : "libfuzzer");
    void *library = dlmopen(LM_ID_NEWLM, path, RTLD_NOW);
    engine_entry *entry = library ? (engine_entry *)dlsym(library, ENGINE_ENTRY) : NULL;
    if (!entry) give_up(END_ERROR, dlerror());
    standalone_arguments = arguments;
    enum feedback_mode mode = feedback_for(engine, arguments);
    static struct engine_host host;
    host = (struct engine_host){
        channel, feedback_prepare(mode), mode != FEEDBACK_NEW, argument_count, arguments, execute, mutate};
    entry(&host);
    __builtin_unreachable();
}
