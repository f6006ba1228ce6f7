// The latch: it opens at the nth arrival that is not taken back, and stays open.
#include "support/target.h"

enum { WAIT, ARRIVE, AWAIT, OPERATION_COUNT };
enum { MISSING };

static heddle_latch latch;
static int parties;

static struct plan plan(int thread) {
    (void)thread;
    int operation = pick(OPERATION_COUNT + !IS_SMALL) % OPERATION_COUNT;
    return (struct plan){.operation = operation, .may_block = operation != ARRIVE};
}

static struct outcome perform(const struct call *call, const struct limit *limit) {
    if (call->operation == ARRIVE) return (struct outcome){heddle_latch_arrive(&latch), 0};
    int status =
        call->operation == WAIT ? IN_FORM(limit, latch, wait, &latch) : IN_FORM(limit, latch, await, &latch);
    if (status == 0) observe_if_only(parties, 1 << WAIT | 1 << ARRIVE);
    return (struct outcome){status, 0};
}

static void model(struct state *state, const struct call *call) {
    if (call->operation != AWAIT && state->values[MISSING] > 0) state->values[MISSING]--;
    if (state->values[MISSING] == 0) model_finish_all(state, 0);
    if (state->values[MISSING] == 0 || call->operation == ARRIVE)
        model_finish(state, call, 0, 0);
    else
        model_wait(state, call);
}

static void withdraw(struct state *state, const struct call *call) {
    if (call->operation == WAIT) state->values[MISSING]++;
}

static void create(void *object) {
    assert(heddle_latch_init(object, 0) == EINVAL);
    heddle_latch_init(object, 2);
}

static int block(void *object, const struct limit *limit) { return IN_FORM(limit, latch, wait, object); }

static void release(void *object, const struct limit *limit) {
    (void)limit;
    heddle_latch_arrive(object);
}

static int destroy(void *object) { return heddle_latch_destroy(object); }

int main(void) {
    if (picks_last_use()) {
        run_last_use(&(struct last_use){sizeof latch, create, block, release, destroy, .disturb = NULL});
        return 0;
    }
    parties = 1 + pick_or(1, MAX_THREADS);
    heddle_latch_init(&latch, (unsigned)parties);
    run_target(&(struct target){plan, perform, model, withdraw, .start.values[MISSING] = (int8_t)parties});
}
