// Once: one run at a time, none after a success, and the longest waiter has the turn after a failure.
#include "support/target.h"

enum { CALL, FINISH };
enum { IS_RUNNING, IS_DONE };
enum { HAS_TURN = 1, FAILURE = 99 };

static heddle_once once = HEDDLE_ONCE_INIT;
static int runs, successes; // plain, so that the runs must be ordered

static struct plan plan(int thread) {
    (void)thread;
    return (struct plan){.operation = CALL, .may_block = true};
}

static int initialise(void *call) {
    int status = pick(2) ? FAILURE : 0;
    split_call(call, (struct outcome){0, HAS_TURN}, (struct plan){.operation = FINISH, .argument = status});
    pick_or(0, 3) == 2 ? settle() : heddle_point();
    runs++;
    successes += status == 0;
    return status;
}

static struct outcome perform(const struct call *call, const struct limit *limit) {
    int status = IN_FORM(limit, once, call, &once, initialise, (void *)call);
    if (status == 0) assert(successes == 1 && runs > 0);
    return (struct outcome){status, 0};
}

static void model(struct state *state, const struct call *call) {
    int8_t *values = state->values;
    if (call->operation == FINISH) {
        model_finish(state, call, call->argument, 0);
        values[IS_DONE] = (int8_t)(call->argument == 0);
        if (values[IS_DONE]) model_finish_all(state, 0);
        values[IS_RUNNING] = (int8_t)(state->waiting_count > 0);
        if (values[IS_RUNNING]) model_finish(state, model_waiter(state, 0), 0, HAS_TURN);
    } else if (values[IS_RUNNING]) {
        model_wait(state, call);
    } else {
        values[IS_RUNNING] = (int8_t)!values[IS_DONE];
        model_finish(state, call, 0, values[IS_DONE] ? 0 : HAS_TURN);
    }
}

static bool is_held_up(const struct state *state, const struct call *call, bool has_limit_ended) {
    (void)state, (void)has_limit_ended;
    return call->operation == FINISH;
}

static heddle_semaphore has_begun, may_end;

static int run_slowly(void *context) {
    heddle_semaphore_post(&has_begun);
    return heddle_semaphore_wait(context);
}

static void *run_first(void *object) {
    heddle_once_call(object, run_slowly, &may_end);
    return NULL;
}

static void create(void *object) {
    heddle_once_init(object);
    assert(heddle_once_call(object, NULL, NULL) == EINVAL);
    pthread_detach(start_thread(run_first, object));
    heddle_semaphore_wait(&has_begun);
}

static int block(void *object, const struct limit *limit) {
    return IN_FORM(limit, once, call, object, run_slowly, NULL);
}

static void release(void *object, const struct limit *limit) {
    heddle_semaphore_post(&may_end);
    if (limit->form == FORM_TRY) heddle_once_call(object, run_slowly, NULL);
}

static int destroy(void *object) { return heddle_once_destroy(object); }

int main(void) {
    if (picks_last_use())
        run_last_use(&(struct last_use){sizeof once, create, block, release, destroy, .disturb = NULL});
    else
        run_target(&(struct target){plan, perform, model, .is_held_up = is_held_up});
}
