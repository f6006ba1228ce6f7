// The semaphore: permits are neither lost nor invented, and the fair form serves in arrival order.
#include "support/target.h"

enum { WAIT, POST };
enum { PERMITS };

static heddle_semaphore semaphore;
static bool fair;
static int first_permits;

static struct plan plan(int thread) {
    (void)thread;
    if (pick(2) == 0) return (struct plan){.operation = WAIT, .may_block = true};
    return (struct plan){.operation = POST, .argument = pick_or(0, 4) == 3 ? 2 : 1};
}

static struct outcome perform(const struct call *call, const struct limit *limit) {
    if (call->operation == POST) {
        int status = call->argument == 1 ? heddle_semaphore_post(&semaphore)
                                         : heddle_semaphore_post_many(&semaphore, (unsigned)call->argument);
        return (struct outcome){status, 0};
    }
    int status = IN_FORM(limit, semaphore, wait, &semaphore);
    if (status == 0 && first_permits == 0) observe_if_only(1, 1 << POST);
    return (struct outcome){status, 0};
}

static void model(struct state *state, const struct call *call) {
    if (call->operation == WAIT && state->values[PERMITS] == 0) {
        model_wait(state, call);
        return;
    }
    if (call->operation == WAIT) state->values[PERMITS]--;
    for (int permit = 0; permit < call->argument; permit++) {
        if (state->waiting_count == 0)
            state->values[PERMITS]++;
        else
            model_finish(state, model_waiter(state, fair ? 0 : model_any(state, state->waiting_count)), 0, 0);
    }
    model_finish(state, call, 0, 0);
}

static void create(void *object) {
    assert(heddle_semaphore_init(object, HEDDLE_SEMAPHORE_MAX + 1) == EOVERFLOW);
    assert(heddle_semaphore_init(object, HEDDLE_SEMAPHORE_MAX) == 0);
    assert(heddle_semaphore_post(object) == EOVERFLOW);
    (fair ? heddle_semaphore_init_fair : heddle_semaphore_init)(object, (unsigned)first_permits);
}

static int block(void *object, const struct limit *limit) { return IN_FORM(limit, semaphore, wait, object); }

static void release(void *object, const struct limit *limit) {
    (void)limit;
    heddle_semaphore_post(object);
}

static int destroy(void *object) { return heddle_semaphore_destroy(object); }

int main(void) {
    fair = pick(2);
    if (picks_last_use()) {
        run_last_use(&(struct last_use){sizeof semaphore, create, block, release, destroy, .disturb = NULL});
        return 0;
    }
    first_permits = pick_or(0, 4) % 3;
    create(&semaphore);
    run_target(&(struct target){plan, perform, model, .start.values[PERMITS] = (int8_t)first_permits});
}
