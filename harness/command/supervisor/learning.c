// Reads a run's output, and compares it with that of runs which pass.
#include "supervisor/learning.h"

#include "frameworks/framework.h"
#include "support/interruption.h"

#define REFERENCE_SECONDS 2.0
enum { REFERENCE_RUNS = 16, MOST_OWN_COMPLAINTS = 32 };

static bool add_complaint(struct lore *lore, uint64_t key, enum cause_kind kind) {
    for (uint32_t i = 0; i < lore->complaint_count; i++)
        if (lore->complaints[i].key == key) return false;
    if (lore->complaint_count == MAX_COMPLAINTS) return false;
    lore->complaints[lore->complaint_count++] = (struct complaint){key, (uint8_t)kind};
    return true;
}

static void note_as_harmless(struct lore *lore, const struct causes *causes) {
    for (size_t i = 0; i < causes->line_count && i < MAX_LINES; i++) {
        line_set_add(&lore->harmless, causes->lines[i].key);
        line_set_add(&lore->seen, causes->lines[i].key);
    }
    for (size_t i = 0; i < count_causes(causes); i++) line_set_add(&lore->harmless, causes->list[i].key);
}

static void try_passing_runs(const struct runner *failing) {
    struct known *known = failing->known;
    if (known->has_tried_passing) return;
    known->has_tried_passing = true;
    SCOPED_RUNNER runner = {.program = failing->program, .rules = failing->rules, .known = known};
    double seconds = REFERENCE_SECONDS + 3 * failing->last_seconds, deadline = now() + seconds;
    for (uint64_t seed = 0; seed < REFERENCE_RUNS && now() < deadline && !is_interrupted(); seed++) {
        struct order order = {
            .schedule = &(struct departures){0}, .wander = {.seed = seed}, .seconds = seconds};
        if (runner_run(&runner, &order)->ending != END_PASSED) continue;
        known->has_passed = true;
        note_as_harmless(&known->lore, &runner.worker->channel->causes);
    }
}

static bool learn_own_complaints(const struct output *output, const struct runner *runner) {
    struct known *known = runner->known;
    size_t indices[MOST_OWN_COMPLAINTS];
    try_passing_runs(runner);
    bool is_news = false;
    for (size_t i = find_own_complaints(output, &known->lore, known->has_passed, indices, COUNT_OF(indices));
         i-- > 0;)
        is_news |= add_complaint(&known->lore, output->keys[indices[i]], CAUSE_LINE);
    return is_news;
}

bool learn_from(const struct channel *failure, const struct runner *runner) {
    const struct causes *causes = &failure->causes;
    const struct cause *blamed =
        causes->blamed && causes->blamed <= count_causes(causes) ? &causes->list[causes->blamed - 1] : NULL;
    if (!runner->known || (!ending_is_finding(failure->outcome.ending) && !causes->is_cut)) return false;
    struct lore *lore = &runner->known->lore;
    struct pool pool = {0};
    struct output output = output_of_run(&pool, failure);
    bool is_news = false, has_check = false;
    for (size_t i = 0; i < output.count; i++) {
        line_set_add(&lore->seen, output.keys[i]);
        if (!read_failed_check(&output, i, &(struct failed_check){0})) continue;
        has_check = true;
        is_news |= add_complaint(lore, output.keys[i], CAUSE_CHECK);
    }
    lore->watches_lines |= has_check || blamed || causes->is_cut || causes->plain_ending == END_EXIT_STATUS ||
                           (causes->plain_ending == END_ASSERTION && output.frameworks) ||
                           failure->lore.watches_lines;
    if (!has_check && blamed && !is_complaint(blamed->kind) && !line_set_has(&lore->harmless, blamed->key)) {
        try_passing_runs(runner);
        is_news |= line_set_has(&lore->harmless, blamed->key) && causes->plain_ending != END_PASSED;
    }
    if (!has_check && !is_news && output.count && causes->plain_ending == END_EXIT_STATUS &&
        (!blamed || blamed->kind <= CAUSE_LINE))
        is_news = learn_own_complaints(&output, runner);
    pool_free(&pool);
    return is_news;
}
