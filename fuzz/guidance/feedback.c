// Gathers the features of a run, and credits them to inputs.
#include "guidance/feedback.h"

#include "base/modules.h"
#include "base/system.h"
#include "base/turns.h"
#include "carrier/carrier.h"
#include "guidance/advice.h"
#include "guidance/restarts.h"
#include "memory/race_search.h"
#include "scheduler/observer_contract.h"
#include "scheduler/run_control.h"
#include "strategy/strategies.h"

enum {
    FEATURE_BITS = 19,
    // What the first so many runs reach is easy, and needs no input that leads straight there.
    EASY_RUNS = 256,
    RUNS_PER_RACE_SEARCH = 512,
    COSTLY_RACE_SEARCH = 1 << 20, // accesses
    RUNS_PER_COSTLY_SEARCH = 16,
    RUNS_PER_PROFILE = 256,
    FIRST_STUDIES = 16,
    FEW_THREADS = 16,
    FIRST_REOPENING = 1 << 14,
    EXTRA_INPUTS = 256, // for each kind of state, after a reopening
};

enum feature_kind {
    FEATURE_CODE,
    FEATURE_SLEEPERS,
    FEATURE_WAKE,
    FEATURE_PAIR,
    FEATURE_COMPARISON,
    FEATURE_VALUES,
    FEATURE_STATE,
    FEATURE_KINDS
};

// How many inputs each kind may add. A larger corpus spreads the search too thin, and no kind may crowd out
// the others.
static const uint32_t input_limits[FEATURE_KINDS] = {
    [FEATURE_CODE] = 16384,     [FEATURE_SLEEPERS] = 512, [FEATURE_WAKE] = 256,   [FEATURE_PAIR] = 512,
    [FEATURE_COMPARISON] = 512, [FEATURE_VALUES] = 512,   [FEATURE_STATE] = 4096,
};

struct known_features {
    uint32_t inputs_added[FEATURE_KINDS];
    uint8_t credited[1 << FEATURE_BITS]; // the best promptness with which an input reaches it, or 0
};

// It lies in the channel, for all the processes of a run.
static struct knowledge {
    enum feedback_mode mode;
    struct assignment {
        bool is_on, is_profiled, looks_for_races;
        uint32_t prefix_length;
    } assignment; // of the current run
    struct run_result result;
    uint32_t cut_count, cuts[MAX_CUTS];
    uint64_t runs, next_race_search, next_study;
    bool has_new_code, is_new_since_restart; // of the current run
    struct credit credit;
    struct known_features main;
} * knowledge;

// For all features but those of the code, which always count for the fuzzer's own corpus.
static struct known_features *current, *since_restart;

static enum feedback_mode mode;

static struct {
    bool is_on, lists_features, looks_closely, is_profiled;
    uint32_t prefix_length;
    uint64_t sleepers; // a sum over the places where threads sleep
    uint64_t values;   // a sum over the atomics and semaphores that have changed
    uint64_t changes;  // a sum over the threads
    struct map last_writers, last_values;
} now;

struct credit *feedback_prepare(enum feedback_mode chosen_mode) {
    _Static_assert(sizeof *knowledge <= sizeof channel->knowledge, "the channel has room for it");
    knowledge = (struct knowledge *)(void *)channel->knowledge;
    knowledge->mode = mode = chosen_mode;
    current = &knowledge->main;
    coverage_prepare();
    tuning_prepare();
    return &knowledge->credit;
}

static void cut_here(void) {
    uint32_t count = knowledge->cut_count;
    if (count && knowledge->cuts[count - 1] == standing->choices) return;
    if (count < MAX_CUTS) knowledge->cut_count = ++count;
    knowledge->cuts[count - 1] = standing->choices;
}

HOT struct known_features *known_of(enum feature_kind kind) {
    return kind == FEATURE_CODE ? &knowledge->main : current;
}

__attribute__((noinline)) static bool reach_rare_feature(uint32_t feature, enum feature_kind kind,
                                                         uint8_t promptness) {
    bool is_in_prefix = standing->choices <= now.prefix_length;
    struct credit *credit = &knowledge->credit;
    if (now.lists_features && is_in_prefix && credit->count < MAX_LISTED)
        credit->features[credit->count++] = feature;
    struct known_features *known = known_of(kind);
    bool is_main = known == &knowledge->main,
         *is_new = is_main ? &credit->is_new : &knowledge->is_new_since_restart;
    uint8_t *credited = &known->credited[feature];
    if (*credited >= promptness) return true;
    bool is_kept = known->inputs_added[kind] < input_limits[kind];
    knowledge->result.was_new |= !*credited && is_main;
    knowledge->has_new_code |= kind == FEATURE_CODE;
    if (!is_in_prefix && is_kept && channel->recording.count < MAX_INPUT / 2 / sizeof(struct input_entry)) {
        cut_here();
        return false;
    }
    channel->status.features += !*credited && is_main;
    *credited = is_kept && !now.lists_features ? promptness : UINT8_MAX;
    known->inputs_added[kind] += is_kept && !*is_new;
    *is_new |= is_kept;
    return true;
}

// A state counts again when it is reached much sooner, since more of the run is then left to make use of it.
// This falls by one each time the count of choices grows by about a fifth.
HOT uint8_t promptness_now(void) {
    uint32_t choices = standing->choices + 16, power = 31 - (uint32_t)__builtin_clz(choices);
    return (uint8_t)(UINT8_MAX - 4 * power - (choices >> (power - 2) & 3));
}

HOT bool is_state(enum feature_kind kind) {
    return kind == FEATURE_SLEEPERS || kind == FEATURE_VALUES || kind == FEATURE_STATE;
}

HOT uint32_t feature_of(uint64_t hash) { return (uint32_t)(hash >> (64 - FEATURE_BITS)); }

HOT bool reach(uint64_t hash, enum feature_kind kind) {
    uint8_t promptness = is_state(kind) ? promptness_now() : UINT8_MAX;
    return (known_of(kind)->credited[feature_of(hash)] >= promptness && !now.lists_features) ||
           reach_rare_feature(feature_of(hash), kind, promptness);
}

bool reach_code_feature(uint64_t hash) {
    if (knowledge->main.credited[feature_of(hash)] < UINT8_MAX) carrier_distrust();
    return reach(hash, FEATURE_CODE);
}

void reach_comparison(uint64_t hash) { reach(hash, FEATURE_COMPARISON); }

// A wait for a mutex is no feature. Most are at gates and never come here, but libheddle's are sleeps.
static bool is_telling(const struct thread *sleeper) {
    return now.is_on && sleeper->wait->operation != OP_LOCK;
}

void observe_sleep(const struct thread *thread, uint32_t count) {
    if (!is_telling(thread)) return;
    now.sleepers += scramble(thread->place);
    reach(mix(now.sleepers, 1), FEATURE_SLEEPERS);
    // Back to sleep within a few steps: the wakeup was for nothing.
    bool was_in_vain = thread->slept_at == thread->place && thread->steps - thread->slept_after <= 2;
    reach(mix(mix(thread->place, count), was_in_vain), FEATURE_CODE);
}

void observe_wake(const struct thread *thread, enum wake_cause cause) {
    if (!is_telling(thread)) return;
    now.sleepers -= scramble(thread->wait->place);
    reach(mix(mix(thread->place, cause), cause == WAKE_NOTIFY ? self->place : 0), FEATURE_WAKE);
}

// Which write each read follows, and which taker of a lock each taker does.
void observe_step(const struct thread *thread) {
    bool notifies = thread->operation == OP_SIGNAL || thread->operation == OP_BROADCAST;
    if (thread->operation == OP_TRY || (notifies && !thread->is_in_section) || set_from(timed, 0))
        advice_in(channel)->sections_can_tell = true;
    bool reads = operation_reads(thread->operation), writes = operation_writes(thread->operation);
    if (!thread->object || (!reads && !writes)) return;
    void **last = map_place(&now.last_writers, (uintptr_t)thread->object);
    uint32_t writer = (uint32_t)(uintptr_t)*last;
    bool is_own = (uintptr_t)*last >> 32 == thread->id;
    if (writes) *last = (void *)((uintptr_t)thread->id << 32 | short_place(thread->place));
    if (reads && now.looks_closely) reach(mix(mix(thread->place, writer), is_own + 2U), FEATURE_PAIR);
    if (now.is_profiled) profile_step(thread, writer);
}

// The values of all of them together, by their low bytes. An object on the heap has no fixed address, so each
// is known by its turn among those that have changed.
void observe_change(const void *object) {
    if (!now.looks_closely || !object) return;
    void **last = map_place(&now.last_values, (uintptr_t)object);
    uintptr_t old = (uintptr_t)*last, name = old >> 8;
    if (!old)
        name = range_holds(program_image->addresses, (uintptr_t)object)
                   ? (uintptr_t)object - program_image->bias
                   : now.last_values.count;
    uintptr_t value = name << 8 | *(const uint8_t *)object;
    *last = (void *)value;
    now.values += scramble(value) - scramble(old);
    reach(mix(now.values, 3), FEATURE_VALUES);
    // And with them, the change that each thread made last: what it is in the middle of.
    last = map_place(&now.last_values, (uintptr_t)self);
    now.changes += scramble(self->place) - scramble((uintptr_t)*last);
    *last = (void *)self->place;
    reach(mix(now.values, now.changes), FEATURE_STATE);
}

void observe_site(enum operation operation, uintptr_t place, uint32_t flags) {
    if (channel->settings.mode == MODE_SEARCH && !runs_by_itself()) note_site(operation, place, flags);
}

void observe_nothing(void) {
    now.is_on = false;
    coverage_end();
    look_for_no_races();
}

void observe_end(void) {
    if (!now.is_on) return;
    now.is_on = false;
    knowledge->result.choices = standing->choices;
    knowledge->result.effort = guide.effort;
    if (is_looking_for_races && race_search_cost().accesses > COSTLY_RACE_SEARCH)
        knowledge->next_race_search =
            knowledge->runs + 1 + LESSER(2 * knowledge->runs, (uint64_t)RUNS_PER_COSTLY_SEARCH);
    // A study costs more with each thread, and such runs are the ones that keep having news.
    if ((is_looking_for_races || now.is_profiled) && run->slot_count > FEW_THREADS &&
        knowledge->runs > FIRST_STUDIES)
        knowledge->next_study = knowledge->runs + run->slot_count / 2;
    knowledge->result.departures = channel->recording.count;
    if (now.is_profiled && channel->outcome.ending == END_PASSED &&
        (run->thread_count > 1 || !has_relatives()))
        profile_end(&advice_in(channel)->profile, channel->outcome.fingerprint + knowledge->runs);
    coverage_end();
}

static void learn_racy_code(uintptr_t code) {
    static uint64_t known[RACY_SET_WORDS];
    struct advice *advice = advice_in(channel);
    uint16_t hash = racy_hash_of(code);
    if (set_has(known, hash)) return;
    set_add(known, hash);
    for (uint32_t index = 0; index < advice->racy_count; index++)
        if (advice->racy[index].hash == hash) return;
    if (advice->racy_count < MAX_RACY) advice->racy[advice->racy_count++].hash = hash;
    knowledge->result.was_new = true;
}

// The first runs, and a thinning sample of the rest.
static bool is_worth_study(uint64_t period) {
    uint64_t runs = knowledge->runs;
    return runs < FIRST_STUDIES || runs % period == 0 || (runs < 16 * period && runs % 16 == 0);
}

static void watch_nothing(void) {
    now.is_on = false;
    coverage_begin(COVERAGE_COUNTS);
    look_for_no_races();
}

static void watch_as_assigned(const struct input *input) {
    const struct assignment *assignment = &knowledge->assignment;
    now = (__typeof__(now)){.is_on = true,
                            .lists_features = mode == FEEDBACK_PREFIX || mode == FEEDBACK_WHOLE,
                            .looks_closely = input->header.flags & INPUT_CLOSE_LOOK,
                            .is_profiled = assignment->is_profiled,
                            .prefix_length = assignment->prefix_length};
    if (now.looks_closely || now.is_profiled) run_observe_closely();
    if (now.is_profiled) profile_begin();
    if (assignment->looks_for_races)
        look_for_races(learn_racy_code, QUICKLY);
    else
        look_for_no_races();
    coverage_begin((now.lists_features ? COVERAGE_ALL : COVERAGE_NEW) |
                   (now.looks_closely ? COVERAGE_COMPARISONS : 0) |
                   (channel->target.is_present ? COVERAGE_OPERANDS : 0));
}

void feedback_begin(const struct input *input) {
    if (knowledge) knowledge->assignment.is_on = input;
    if (!input) {
        watch_nothing();
        return;
    }
    bool is_proposed = advice_in(channel)->cut_count, follows_news = is_proposed || knowledge->result.was_new;
    bool proposes = mode == FEEDBACK_PREFIX || (mode == FEEDBACK_NEW && knowledge->runs >= EASY_RUNS);
    bool may_study = knowledge->runs >= knowledge->next_study;
    knowledge->assignment = (struct assignment){
        .is_on = true,
        .is_profiled = may_study && (is_proposed || is_worth_study(RUNS_PER_PROFILE)),
        .looks_for_races = may_study && (follows_news || is_worth_study(RUNS_PER_RACE_SEARCH)) &&
                           knowledge->runs >= knowledge->next_race_search,
        .prefix_length = proposes ? input->header.prefix_length : UINT32_MAX};
    knowledge->cut_count = knowledge->credit.count = 0;
    knowledge->credit.is_new = knowledge->result.was_new = false;
    knowledge->has_new_code = knowledge->is_new_since_restart = false;
    watch_as_assigned(input);
}

void feedback_join(const struct input *input) {
    knowledge = (struct knowledge *)(void *)channel->knowledge;
    mode = knowledge->mode;
    current = &knowledge->main;
    coverage_prepare();
    if (knowledge->assignment.is_on)
        watch_as_assigned(input);
    else
        watch_nothing();
}

// Appends the decisions of the last run, up to choice number `length`.
static void add_prefix(struct input_bytes *input, uint32_t length) {
    const struct recorded_choice *choice = channel->recording.choices,
                                 *end = choice + channel->recording.count;
    for (uint32_t last = 0; choice < end && choice->choice <= length && input->size < MAX_INPUT;
         input->size += sizeof(struct input_entry)) {
        struct input_entry entry = {UINT16_MAX, NO_DECISION};
        if (choice->choice - last <= UINT16_MAX)
            entry = (struct input_entry){(uint16_t)(choice->choice - last), (uint16_t)choice->decision};
        last += entry.gap;
        choice += entry.decision != NO_DECISION;
        memcpy(input->bytes + input->size, &entry, sizeof entry);
    }
}

void spell_out_input(void) {
    struct input input = input_parse(channel->input.bytes, channel->input.size);
    if (!channel->input.size || input.header.prefix_length) return;
    input.header.prefix_length = UINT32_MAX - 1;
    memcpy(channel->input.bytes, &input.header, sizeof input.header);
    add_prefix(&channel->input, input.header.prefix_length);
}

static void propose(const struct input *input, struct advice *advice) {
    struct input_bytes *proposal = &channel->proposal;
    proposal->size = (uint32_t)(sizeof input->header + input->header.racy_count * sizeof *input->racy +
                                input->header.plan_size);
    memcpy(proposal->bytes, channel->input.bytes, proposal->size);
    memcpy(proposal->bytes, &input->header, sizeof input->header);
    add_prefix(proposal, knowledge->cuts[knowledge->cut_count - 1]);
    const struct data_bytes *data = &channel->target.data;
    memcpy(&channel->target.proposed, data,
           offsetof(struct data_bytes, bytes) + LESSER(data->size, (uint32_t)MAX_DATA));
    memcpy(advice->cuts, knowledge->cuts, sizeof advice->cuts);
    advice->cuts_taken = 0;
    advice->cut_count = knowledge->cut_count;
}

// The one way to a state that the corpus keeps may be a dead end. So each time the search has doubled in
// length, states count once more.
static void reopen_states(void) {
    for (size_t feature = 0; feature < COUNT_OF(knowledge->main.credited); feature++) {
        uint8_t *credited = &knowledge->main.credited[feature];
        if (*credited && *credited < UINT8_MAX) *credited = 1;
    }
    for (enum feature_kind kind = 0; kind < FEATURE_KINDS; kind++)
        if (is_state(kind))
            knowledge->main.inputs_added[kind] =
                LESSER(knowledge->main.inputs_added[kind], input_limits[kind] - EXTRA_INPUTS);
}

// A fuzz target's data takes too long to find again.
static void mind_restarts(void) {
    if (mode != FEEDBACK_NEW || channel->target.is_present || channel->restraints & STARTS_CHILDREN) return;
    if (is_restarted() && knowledge->is_new_since_restart) keep_restarted_input(&channel->input);
    if (count_run_for_restarts(knowledge->has_new_code)) {
        if (!since_restart) since_restart = reserve_memory(sizeof *since_restart, true);
        memset(since_restart, 0, sizeof *since_restart);
    }
    current = is_restarted() ? since_restart : &knowledge->main;
}

void feedback_end(const struct input *input) {
    struct advice *advice = advice_in(channel);
    uint64_t runs = ++knowledge->runs;
    if (UNLIKELY(!(runs & (runs - 1))) && runs >= FIRST_REOPENING && mode == FEEDBACK_NEW) reopen_states();
    if (advice->cuts_taken >= advice->cut_count) {
        advice->cut_count = 0;
        if (knowledge->cut_count) propose(input, advice);
    }
    channel->status.corpus_size += knowledge->credit.is_new && mode != FEEDBACK_BLIND;
    if (knowledge->result.was_new) channel->status.last_new_run = channel->status.runs;
    tune(input, knowledge->result);
    mind_restarts();
}
