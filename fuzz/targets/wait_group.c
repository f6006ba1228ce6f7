// The wait group: waiters pass just when the count is 0, and a change that is refused changes nothing.
#include "support/target.h"

enum { WAIT, ADD };
enum { COUNT };

static heddle_wait_group group = HEDDLE_WAIT_GROUP_INIT;

static struct plan plan(int thread) {
    (void)thread;
    static const int amounts[] = {-1, 1, -1, -2, 2, -1, 0, 3};
    if (pick(2) == 0) return (struct plan){.operation = WAIT, .may_block = true};
    return (struct plan){.operation = ADD, .argument = amounts[pick(IS_SMALL ? 2 : 8)]};
}

static int first_count;

static struct outcome perform(const struct call *call, const struct limit *limit) {
    if (call->operation == ADD)
        return (struct outcome){call->argument == -1 ? heddle_wait_group_done(&group)
                                                     : heddle_wait_group_add(&group, call->argument),
                                0};
    int status = IN_FORM(limit, wait_group, wait, &group);
    if (status == 0 && first_count > 0) observe_if_only(1, 1 << ADD);
    return (struct outcome){status, 0};
}

static void model(struct state *state, const struct call *call) {
    int count = state->values[COUNT] + call->argument;
    if (call->operation == WAIT && count > 0) {
        model_wait(state, call);
        return;
    }
    if (count >= 0) state->values[COUNT] = (int8_t)count;
    if (count == 0) model_finish_all(state, 0);
    model_finish(state, call, count < 0 ? EPERM : 0, 0);
}

static void create(void *object) {
    heddle_wait_group_init(object);
    assert(heddle_wait_group_add(object, INT64_MAX) == 0 && heddle_wait_group_add(object, 1) == EOVERFLOW);
    assert(heddle_wait_group_add(object, INT64_MIN) == EPERM &&
           heddle_wait_group_add(object, 1 - INT64_MAX) == 0);
}

static int block(void *object, const struct limit *limit) { return IN_FORM(limit, wait_group, wait, object); }

static void release(void *object, const struct limit *limit) {
    (void)limit;
    heddle_wait_group_done(object);
}

static int destroy(void *object) { return heddle_wait_group_destroy(object); }

int main(void) {
    if (picks_last_use()) {
        run_last_use(&(struct last_use){sizeof group, create, block, release, destroy, .disturb = NULL});
        return 0;
    }
    first_count = (1 + pick_or(0, 4)) % 4;
    heddle_wait_group_add(&group, first_count);
    run_target(&(struct target){plan, perform, model, .start.values[COUNT] = (int8_t)first_count});
}
