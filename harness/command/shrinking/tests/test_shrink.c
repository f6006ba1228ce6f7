// Tests of shrinking. The program here is a model: threads that each take a lock many times and never block.
// It fails if step `intruding` of thread 2 falls between step `window` of thread 0 and its next, which takes
// one preemption.
#include "shrinking/trial.h"
#include "support/splitmix.h"
#include "support/tests/unit.h"

enum { THREADS = 4, STEPS = 12 };

struct model {
    struct judge judge;
    uint32_t window, intruding;
};

static uint32_t next_by_default(const uint32_t *done, uint32_t thread) {
    while (done[thread] == STEPS) thread = (thread + 1) % THREADS;
    return thread;
}

static uint32_t next_as_given(const struct departures *given, const struct departure *here, uint32_t usual) {
    for (const struct departure *at = given->items; at < given->items + given->count; at++)
        if (at->thread == here->thread && at->ordinal == here->ordinal) return at->value;
    return usual;
}

static bool model_fails(struct judge *judge, const struct departures *given, struct wander wander,
                        struct trial *trial) {
    const struct model *model = (const struct model *)judge;
    judge->effort += 50;
    departures_free(&trial->taken);
    uint32_t done[THREADS] = {0};
    uint32_t thread = 0;
    for (trial->steps = 0; trial->steps < THREADS * STEPS; trial->steps++) {
        struct departure here = {.thread = thread,
                                 .operation = OP_LOCK,
                                 .ordinal = done[thread] + 1,
                                 .step = (uint32_t)trial->steps};
        uint32_t usual = next_by_default(done, thread);
        bool wanders = wander.seed && trial->steps >= wander.from;
        here.value =
            wanders ? (uint32_t)splitmix_below(&wander.seed, THREADS) : next_as_given(given, &here, usual);
        if (here.value >= THREADS || done[here.value] == STEPS) here.value = usual;
        here.preempts = done[thread] < STEPS;
        if (here.value != usual) departures_add(&trial->taken, here);
        thread = here.value;
        if (++done[thread] == model->intruding && thread == 2 && done[0] == model->window) return true;
    }
    return false;
}

static struct trial random_failure(struct model *model, uint64_t seed) {
    struct trial trial = {0};
    while (!model_fails(&model->judge, &(struct departures){0}, (struct wander){.seed = splitmix_next(&seed)},
                        &trial))
        continue;
    return trial;
}

TEST(shrinking_keeps_the_failure_and_reaches_one_preemption) {
    for (uint32_t seed = 0; seed < 30; seed++) {
        struct model model = {{.fails = model_fails}, 4 + seed % 5, 5 + seed % 6};
        struct trial trial = random_failure(&model, seed);
        assert_true(count_preemptions(&trial.taken) > 2);
        shrink(&model.judge, &trial, seed, 1);
        assert_int_equal(trial.taken.count, 1);
        struct trial again = {0};
        assert_true(model_fails(&model.judge, &trial.taken, (struct wander){0}, &again));
        departures_free(&trial.taken);
        departures_free(&again.taken);
    }
}

TEST(spent_effort_leaves_the_schedule_as_it_was) {
    struct model model = {{.fails = model_fails}, 5, 7};
    struct trial trial = random_failure(&model, 1);
    size_t count = trial.taken.count;
    shrink(&model.judge, &trial, 1, 0);
    assert_int_equal(trial.taken.count, count);
    departures_free(&trial.taken);
}

TEST(a_fault_that_moved_is_found_nearby_and_one_that_is_gone_is_not) {
    SCOPED_DEPARTURES old = {0};
    departures_add(&old, (struct departure){.operation = OP_LOCK, .ordinal = 2, .value = 2});
    struct trial found = {0};
    struct model moved = {{.fails = model_fails}, 2, STEPS};
    assert_false(model_fails(&moved.judge, &old, (struct wander){0}, &found));
    assert_true(search_nearby(&moved.judge, &old, THREADS * STEPS, 1, &found));
    struct model fixed = {{.fails = model_fails}, STEPS + 1, STEPS};
    assert_false(search_nearby(&fixed.judge, &old, THREADS * STEPS, 1, &found));
    departures_free(&found.taken);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shrinking_keeps_the_failure_and_reaches_one_preemption),
        cmocka_unit_test(spent_effort_leaves_the_schedule_as_it_was),
        cmocka_unit_test(a_fault_that_moved_is_found_nearby_and_one_that_is_gone_is_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
