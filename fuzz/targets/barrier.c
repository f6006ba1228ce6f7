// The barrier: rounds complete in order, each with one serial thread and its completion function run first.
// That function holds up only the round's own waiters, and those who have no limit.
#include "support/target.h"

enum { WAIT, ARRIVE, DROP, AWAIT, COMPLETE };
enum { PARTIES, MISSING, ROUND, COMPLETING };

static heddle_barrier barrier;
static int parties;
static struct {
    heddle_barrier_round round;
    bool has_arrived;
} tickets[MAX_THREADS];
static _Thread_local const struct call *own_call;
static int completions;                 // plain, so that completion functions must not overlap
static int completed[MAX_CALLS + 1][2]; // by round, 8 bytes apart for ThreadSanitizer

static void complete(void *context) {
    assert(context == &barrier);
    if (completions == 0) observe_if_only(parties, 1 << WAIT | 1 << ARRIVE | 1 << DROP);
    split_call(own_call, (struct outcome){HEDDLE_BARRIER_SERIAL, 0}, (struct plan){.operation = COMPLETE});
    pick_or(0, 4) == 3 ? settle() : heddle_point();
    completed[completions++][0] = true;
}

static struct plan plan(int thread) {
    if (tickets[thread].has_arrived) return (struct plan){AWAIT, (int)tickets[thread].round, true};
    static const int operations[] = {WAIT, ARRIVE, DROP, WAIT, WAIT, WAIT, ARRIVE};
    int operation = operations[pick(IS_SMALL ? 3 : 7)];
    return (struct plan){.operation = operation, .may_block = operation == WAIT};
}

static struct outcome perform(const struct call *call, const struct limit *limit) {
    heddle_barrier_round *round = &tickets[call->thread].round;
    own_call = call;
    if (call->operation == DROP) return (struct outcome){heddle_barrier_drop(&barrier), 0};
    if (call->operation == ARRIVE) {
        int status = heddle_barrier_arrive(&barrier, round);
        tickets[call->thread].has_arrived = status <= 0;
        return (struct outcome){status, status <= 0 ? (int)*round : 0};
    }
    bool awaits = call->operation == AWAIT;
    int status =
        awaits ? IN_FORM(limit, barrier, await, &barrier, *round) : IN_FORM(limit, barrier, wait, &barrier);
    if (status <= 0) {
        assert(completed[awaits ? *round : 0][0]);
        tickets[call->thread].has_arrived = false;
    }
    return (struct outcome){status, 0};
}

static bool is_completing(const struct state *state) { return state->values[COMPLETING]; }

// It cannot arrive yet, so it can only give up.
static void come_late(struct state *state, const struct call *call) {
    int status = call->form == FORM_TRY ? EAGAIN : call->status == ECANCELED ? ECANCELED : ETIMEDOUT;
    model_finish(state, call, status, 0);
}

static void model(struct state *state, const struct call *call) {
    int8_t *values = state->values;
    if (call->operation == AWAIT) {
        call->argument < values[ROUND] ? model_finish(state, call, 0, 0) : model_wait(state, call);
    } else if (call->operation == COMPLETE) {
        bool names_round = call->has_returned && call->result != 0;
        model_finish(state, call, HEDDLE_BARRIER_SERIAL, names_round ? values[ROUND] : 0);
        values[COMPLETING] = false;
        values[MISSING] = values[PARTIES];
        values[ROUND]++;
        model_finish_all(state, 0);
    } else if (values[PARTIES] == 0) {
        model_finish(state, call, EINVAL, 0);
    } else if (is_completing(state)) {
        come_late(state, call);
    } else {
        if (call->operation == DROP) values[PARTIES]--;
        values[COMPLETING] = (int8_t)(--values[MISSING] == 0);
        if (is_completing(state))
            model_finish(state, call, HEDDLE_BARRIER_SERIAL, 0);
        else if (call->operation == WAIT)
            model_wait(state, call);
        else
            model_finish(state, call, 0, call->operation == ARRIVE ? values[ROUND] : 0);
    }
}

static void withdraw(struct state *state, const struct call *call) {
    if (call->operation != WAIT) return;
    state->contradicted |= is_completing(state);
    state->values[MISSING]++;
}

static bool is_held_up(const struct state *state, const struct call *call, bool has_limit_ended) {
    if (!is_completing(state) || call->operation == AWAIT) return false;
    for (int index = 0; index < state->waiting_count; index++)
        if (model_waiter(state, index) == call) return true;
    return !has_limit_ended;
}

static void do_nothing(void *context) { (void)context; }

static void create(void *object) {
    assert(heddle_barrier_init(object, 0) == EINVAL);
    pick_or(0, 2) ? heddle_barrier_init_with_completion(object, 2, do_nothing, NULL)
                  : heddle_barrier_init(object, 2);
    assert(heddle_barrier_await(object, 1) == EINVAL);
}

static int block(void *object, const struct limit *limit) { return IN_FORM(limit, barrier, wait, object); }

static void release(void *object, const struct limit *limit) { block(object, limit); }

static int destroy(void *object) { return heddle_barrier_destroy(object); }

int main(void) {
    if (picks_last_use()) {
        run_last_use(&(struct last_use){sizeof barrier, create, block, release, destroy, .disturb = NULL});
        return 0;
    }
    parties = 1 + pick_or(1, MAX_THREADS - 1);
    heddle_barrier_init_with_completion(&barrier, (unsigned)parties, complete, &barrier);
    int8_t count = (int8_t)parties;
    run_target(&(struct target){plan, perform, model, withdraw, .is_held_up = is_held_up,
                                .start.values = {[PARTIES] = count, [MISSING] = count}});
}
