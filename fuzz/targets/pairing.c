// Pairing: who goes on with whom, and that an exclusive pair has the floor to itself.
#include "support/target.h"

enum { LEAD = HEDDLE_LEADER, FOLLOW = HEDDLE_FOLLOWER, FINISH };

static heddle_pairing pairing;
static bool exclusive;
static struct {
    int role;
    bool is_paired;
} partners[MAX_THREADS];
static int on_the_floor[2][2]; // by role, 8 bytes apart for ThreadSanitizer

static struct plan plan(int thread) {
    if (partners[thread].is_paired) return (struct plan){FINISH, partners[thread].role, false};
    return (struct plan){.operation = pick(2), .may_block = true};
}

static struct outcome perform(const struct call *call, const struct limit *limit) {
    if (call->operation == FINISH) {
        partners[call->thread].is_paired = false;
        if (exclusive) on_the_floor[call->argument][0]++;
        return (struct outcome){heddle_pairing_finish(&pairing, (heddle_role)call->argument), 0};
    }
    void *received = NULL;
    int status = IN_FORM(limit, pairing, join, &pairing, (heddle_role)call->operation, message_of(call->id),
                         &received);
    if (status != 0) return (struct outcome){status, 0};
    observe(sender_of(received));
    if (exclusive) on_the_floor[call->operation][0]++;
    partners[call->thread].role = call->operation;
    partners[call->thread].is_paired = exclusive || pick_or(0, 4) == 3;
    return (struct outcome){0, sender_of(received)};
}

// values[role] is set while the partner of that role has yet to finish.
static void pair(struct state *state, const struct call *one, const struct call *other) {
    model_finish(state, one, 0, other->id);
    model_finish(state, other, 0, one->id);
    state->values[LEAD] = state->values[FOLLOW] = (int8_t)exclusive;
}

static void model(struct state *state, const struct call *call) {
    if (call->operation == FINISH) state->values[call->argument] = false;
    bool vacant = !state->values[LEAD] && !state->values[FOLLOW];
    const struct call *leader = model_first(state, LEAD);
    const struct call *follower = model_first(state, FOLLOW);
    if (call->operation == FINISH) {
        if (vacant && leader && follower) pair(state, leader, follower);
        model_finish(state, call, 0, 0);
        return;
    }
    const struct call *partner = call->operation == LEAD ? follower : leader;
    vacant &&partner ? pair(state, call, partner) : model_wait(state, call);
}

static void create(void *object) {
    heddle_pairing_init_exclusive(object);
    assert(heddle_pairing_finish(object, HEDDLE_LEADER) == EPERM);
    heddle_pairing_init(object);
}

static int block(void *object, const struct limit *limit) {
    return IN_FORM(limit, pairing, join, object, HEDDLE_LEADER, NULL, NULL);
}

static void release(void *object, const struct limit *limit) {
    IN_FORM(limit, pairing, join, object, HEDDLE_FOLLOWER, NULL, NULL);
}

static int destroy(void *object) { return heddle_pairing_destroy(object); }

int main(void) {
    if (picks_last_use()) {
        run_last_use(&(struct last_use){sizeof pairing, create, block, release, destroy, .disturb = NULL});
        return 0;
    }
    exclusive = pick_or(1, 3) > 0;
    (exclusive ? heddle_pairing_init_exclusive : heddle_pairing_init)(&pairing);
    run_target(&(struct target){plan, perform, model, .withdraw = NULL});
}
