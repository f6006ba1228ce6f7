// The blocking queue, and the MVar as a queue of one that cannot be closed: what is delivered, to whom, and
// in what order.
#include "support/target.h"

enum { PUT, TAKE, CLOSE };
enum { CLOSED, COUNT, ITEMS };
enum { FIRST_VALUE = MAX_CALLS }; // of an MVar that starts full

static heddle_queue queue;
static heddle_mvar mvar;
static bool uses_mvar;
static int capacity;

static struct plan plan(int thread) {
    (void)thread;
    int number = pick(IS_SMALL ? 3 : 13);
    if (number == 2 && !uses_mvar) return (struct plan){.operation = CLOSE};
    return (struct plan){.operation = number % 2, .may_block = true};
}

static int put(void *object, void *item, const struct limit *limit) {
    return uses_mvar ? IN_FORM(limit, mvar, put, object, item) : IN_FORM(limit, queue, put, object, item);
}

static int take(void *object, void **item, const struct limit *limit) {
    return uses_mvar ? IN_FORM(limit, mvar, take, object, item) : IN_FORM(limit, queue, take, object, item);
}

static struct outcome perform(const struct call *call, const struct limit *limit) {
    if (call->operation == CLOSE) return (struct outcome){heddle_queue_close(&queue), 0};
    void *object = uses_mvar ? (void *)&mvar : &queue;
    void *item = NULL;
    int status =
        call->operation == PUT ? put(object, message_of(call->id), limit) : take(object, &item, limit);
    if (status == EPIPE) observe_if_only(1, 1 << CLOSE);
    if (item && sender_of(item) != FIRST_VALUE) observe(sender_of(item));
    return (struct outcome){status, item ? sender_of(item) : 0};
}

static bool can_go(const struct state *state, const struct call *call) {
    return call->operation == PUT ? state->values[COUNT] < capacity : state->values[COUNT] > 0;
}

static void go(struct state *state, const struct call *call) {
    int8_t *items = &state->values[ITEMS];
    if (call->operation == PUT) {
        items[state->values[COUNT]++] = (int8_t)call->id;
        model_finish(state, call, 0, 0);
        return;
    }
    model_finish(state, call, 0, items[0]);
    state->values[COUNT]--;
    for (int index = 0; index < state->values[COUNT]; index++) items[index] = items[index + 1];
}

static void model(struct state *state, const struct call *call) {
    if (state->values[CLOSED] && (call->operation != TAKE || state->values[COUNT] == 0)) {
        model_finish(state, call, EPIPE, 0);
    } else if (call->operation == CLOSE) {
        state->values[CLOSED] = true;
        model_finish_all(state, EPIPE);
        model_finish(state, call, 0, 0);
    } else if (can_go(state, call)) {
        go(state, call);
        if (state->waiting_count > 0) go(state, model_waiter(state, 0));
    } else {
        model_wait(state, call);
    }
}

static void create(void *object) {
    if (uses_mvar) {
        heddle_mvar_init(object);
        return;
    }
    assert(heddle_queue_init(object, 0) == EINVAL && heddle_queue_init(object, SIZE_MAX) == EOVERFLOW);
    assert(heddle_queue_init(object, (size_t)capacity) == 0);
}

static int block(void *object, const struct limit *limit) { return take(object, NULL, limit); }

static void release(void *object, const struct limit *limit) { put(object, NULL, limit); }

static int destroy(void *object) {
    return uses_mvar ? heddle_mvar_destroy(object) : heddle_queue_destroy(object);
}

int main(void) {
    uses_mvar = pick(IS_SMALL ? 2 : 3) == 1;
    capacity = uses_mvar ? 1 : 1 + pick_or(0, 3);
    if (picks_last_use()) {
        size_t size = uses_mvar ? sizeof mvar : sizeof queue;
        run_last_use(&(struct last_use){size, create, block, release, destroy, .disturb = NULL});
        return 0;
    }
    bool full = uses_mvar && pick(2);
    if (full) heddle_mvar_init_full(&mvar, message_of(FIRST_VALUE));
    if (!uses_mvar) create(&queue);
    run_target(&(struct target){plan, perform, model,
                                .start.values = {[COUNT] = (int8_t)full, [ITEMS] = FIRST_VALUE}});
}
