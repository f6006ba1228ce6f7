// Channels and events: each sync is a choice between arms on channels, a queue and a stop source, and commits
// one that pairwise selective communication allows.
#include "support/arms.h"

enum { ONE_CALL, SYNC, CLOSE, CLOSE_QUEUE, REQUEST };
enum { IS_CLOSED, QUEUE_IS_CLOSED = CHANNEL_COUNT, IS_STOPPED, ITEM_COUNT, ITEMS };

static struct ports ports;
static int channel_count, capacity;
static bool has_other_ports;

// The argument of a ONE_CALL or a SYNC is an index.
static struct choice choices[MAX_CALLS];
static int choice_count;

static struct arm pick_arm(bool plain) {
    static const uint8_t actions[] = {TRANSMIT, RECEIVE,  TRANSMIT,     RECEIVE,      TRANSMIT,
                                      RECEIVE,  TRANSMIT, RECEIVE_EVEN, RECEIVE_EVEN, ALWAYS,
                                      NEVER,    TIMEOUT,  DELAY};
    struct arm arm = {.action = actions[pick(plain ? 2 : (int)sizeof actions)],
                      .channel = (uint8_t)pick_or(0, channel_count)};
    if (has_other_ports && pick(2)) arm.action = (uint8_t)(PUT + pick(plain ? 2 : 5) % 3);
    if (plain) return arm;
    int decoration = pick(12);
    arm.is_guarded = decoration >= 5 && decoration % 2;
    arm.aborts = decoration == 6 || decoration == 7 || decoration == 10;
    arm.has_nack = decoration >= 8 && decoration <= 10;
    arm.is_wrapped_again = decoration % 3 == 1;
    arm.handles_close = pick(2);
    return arm;
}

UNWATCHED static struct plan plan(int thread) {
    int rare = IS_SMALL && thread == 0 ? 0 : pick(IS_SMALL ? 2 : 12);
    if (rare == 1) return (struct plan){CLOSE, pick_or(0, channel_count), false};
    if (has_other_ports && (rare == 2 || rare == 3))
        return (struct plan){.operation = rare == 2 ? CLOSE_QUEUE : REQUEST};
    int number = choice_count++, count = IS_SMALL && thread == 0 ? 2 : pick_or(0, MAX_ARMS + 1);
    for (int index = 0; index < count || index == 0; index++)
        choices[number].arms[index] = IS_SMALL && thread == 0
                                          ? (struct arm){.action = index ? RECEIVE : TRANSMIT}
                                          : pick_arm(count == 0);
    return (struct plan){count == 0 ? ONE_CALL : SYNC, number, true};
}

UNWATCHED static struct choice choice_of(const struct call *call) { return choices[call->argument]; }

static int call_plainly(struct arm arm, int id, void **message, const struct limit *limit) {
    heddle_channel *channel = &ports.channels[arm.channel];
    switch (arm.action) {
    case TRANSMIT: return IN_FORM(limit, channel, send, channel, message_of(id));
    case RECEIVE: return IN_FORM(limit, channel, accept, channel, message);
    case PUT: return IN_FORM(limit, queue, put, &ports.queue, message_of(id));
    default: return IN_FORM(limit, queue, take, &ports.queue, message);
    }
}

static struct outcome perform(const struct call *call, const struct limit *limit) {
    if (call->operation == CLOSE)
        return (struct outcome){heddle_channel_close(&ports.channels[call->argument]), 0};
    if (call->operation == CLOSE_QUEUE) return (struct outcome){heddle_queue_close(&ports.queue), 0};
    if (call->operation == REQUEST)
        return (struct outcome){heddle_stop_request(&ports.source) ? 0 : EPIPE, 0};
    struct choice choice = choice_of(call);
    if (call->operation == SYNC) return sync_choice(&ports, call->id, &choice, limit);
    void *message = NULL;
    int status = call_plainly(choice.arms[0], call->id, &message, limit);
    if (status == EPIPE) observe_if_only(1, 1 << CLOSE | 1 << CLOSE_QUEUE);
    return (struct outcome){status, status == 0 ? result_of(0, message) : 0};
}

#pragma clang attribute push(__attribute__((no_sanitize("thread", "coverage"))), apply_to = function)

static struct arm arm_of(const struct call *call, int index) { return choices[call->argument].arms[index]; }

static bool delivers(const struct call *sender, struct arm giving, struct arm getting) {
    if (giving.action == PUT) return getting.action == TAKE;
    return giving.action == TRANSMIT && giving.channel == getting.channel &&
           (getting.action == RECEIVE || (getting.action == RECEIVE_EVEN && sender->id % 2 == 0));
}

static bool match(const struct call *one, int one_arm, const struct call *other, int other_arm) {
    return delivers(one, arm_of(one, one_arm), arm_of(other, other_arm)) ||
           delivers(other, arm_of(other, other_arm), arm_of(one, one_arm));
}

static const struct call *first_partner(const struct state *state, const struct call *call, int arm) {
    for (int index = 0; index < state->waiting_count; index++)
        for (int other_arm = 0; other_arm < MAX_ARMS; other_arm++)
            if (match(call, arm, model_waiter(state, index), other_arm)) return model_waiter(state, index);
    return NULL;
}

static bool is_closed(const struct state *state, struct arm arm) {
    if (arm.action >= TRANSMIT && arm.action <= RECEIVE_EVEN) return state->values[IS_CLOSED + arm.channel];
    return state->values[QUEUE_IS_CLOSED] &&
           (arm.action == PUT || (arm.action == TAKE && state->values[ITEM_COUNT] == 0));
}

static bool is_ready(const struct state *state, const struct call *call, int index) {
    struct arm arm = arm_of(call, index);
    if (is_closed(state, arm) || arm.action == ALWAYS) return true;
    if (arm.action == STOPPED) return state->values[IS_STOPPED];
    if (arm.action == PUT || arm.action == TAKE)
        return state->values[ITEM_COUNT] != (arm.action == PUT ? capacity : 0);
    return first_partner(state, call, index) != NULL;
}

// Any ready arm may commit, so the model follows the one that did.
static int arm_that_ended(const struct state *state, const struct call *call) {
    for (int index = 0; index < MAX_ARMS && call->status == EPIPE; index++)
        if (is_closed(state, arm_of(call, index)) && !arm_of(call, index).handles_close) return index;
    return committed_arm(call);
}

static void commit(struct state *state, const struct call *call, int arm, int message) {
    model_finish(state, call, 0, arm * MESSAGE_COUNT + message);
}

// The queue's item goes through the queue, also to a partner.
static int exchange(struct state *state, const struct call *call, int arm, const struct call *partner) {
    int8_t *count = &state->values[ITEM_COUNT], *items = &state->values[ITEMS];
    switch (arm_of(call, arm).action) {
    case RECEIVE:
    case RECEIVE_EVEN: return partner->id;
    case ALWAYS: return call->id;
    case PUT: items[(*count)++] = (int8_t)call->id; return NO_MESSAGE;
    case TAKE: {
        int item = (uint8_t)items[0];
        items[0] = items[1];
        --*count;
        return item;
    }
    default: return NO_MESSAGE;
    }
}

static void end_call(struct state *state, const struct call *call) {
    int arm = arm_that_ended(state, call);
    if (arm < 0 || !is_ready(state, call, arm)) {
        state->contradicted = true;
    } else if (is_closed(state, arm_of(call, arm))) {
        arm_of(call, arm).handles_close ? commit(state, call, arm, CLOSED_MESSAGE)
                                        : model_finish(state, call, EPIPE, 0);
    } else {
        const struct call *partner = first_partner(state, call, arm);
        commit(state, call, arm, exchange(state, call, arm, partner));
        int other_arm = partner ? committed_arm(partner) : -1;
        if (other_arm >= 0 && match(call, arm, partner, other_arm))
            commit(state, partner, other_arm, exchange(state, partner, other_arm, call));
        else if (partner)
            state->contradicted = true;
    }
}

static bool has_arm_that_ends_it(const struct state *state, const struct call *call) {
    for (int index = 0; index < MAX_ARMS; index++)
        if (is_closed(state, arm_of(call, index)) ||
            (arm_of(call, index).action == STOPPED && state->values[IS_STOPPED]))
            return true;
    return false;
}

static void raise_flag(struct state *state, const struct call *call, int flag) {
    model_finish(state, call, state->values[flag] ? EPIPE : 0, 0);
    state->values[flag] = true;
    for (int index = state->waiting_count - 1; index >= 0 && !state->contradicted; index--)
        if (has_arm_that_ends_it(state, model_waiter(state, index)))
            end_call(state, model_waiter(state, index));
}

static void model(struct state *state, const struct call *call) {
    if (call->operation >= CLOSE) {
        raise_flag(state, call,
                   call->operation == CLOSE     ? IS_CLOSED + call->argument
                   : call->operation == REQUEST ? IS_STOPPED
                                                : QUEUE_IS_CLOSED);
        return;
    }
    int arm = committed_arm(call);
    bool ready = false;
    for (int index = 0; index < MAX_ARMS; index++) {
        ready |= is_ready(state, call, index);
        if (arm_of(call, index).action >= TIMEOUT && !call->has_returned) state->contradicted = true;
    }
    if (arm >= 0 && arm_of(call, arm).action >= TIMEOUT)
        commit(state, call, arm, NO_MESSAGE);
    else
        (ready ? end_call : model_wait)(state, call);
}

static void check_all_losers(void) {
    for (int id = 0; id < history_call_count(); id++)
        if (history_call(id)->operation == SYNC)
            check_losers(history_call(id), &choices[history_call(id)->argument]);
}

#pragma clang attribute pop

static void create(void *object) {
    heddle_event nowhere = heddle_event_receive(NULL);
    assert(heddle_event_sync(&nowhere, NULL) == EINVAL);
    heddle_channel_init(object);
}

// Its second offer is still in the channel when the first one commits.
static int block(void *object, const struct limit *limit) {
    heddle_event both[] = {heddle_event_receive(object), heddle_event_transmit(object, NULL)};
    heddle_event choice = heddle_event_choose(both, 1 + (size_t)pick(2));
    int status = IN_FORM(limit, event, sync, &choice, NULL);
    return status == EPIPE ? 0 : status;
}

static void release(void *object, const struct limit *limit) {
    pick_or(0, 2) ? heddle_channel_close(object) : IN_FORM(limit, channel, send, object, NULL);
}

static int destroy(void *object) { return heddle_channel_destroy(object); }

int main(void) {
    if (picks_last_use()) {
        run_last_use(
            &(struct last_use){sizeof(heddle_channel), create, block, release, destroy, .disturb = NULL});
        return 0;
    }
    channel_count = 1 + pick_or(0, CHANNEL_COUNT);
    has_other_ports = pick_or(0, 2);
    capacity = 1 + pick_or(0, 2);
    heddle_queue_init(&ports.queue, (size_t)capacity);
    run_target(&(struct target){plan, perform, model, .withdraw = NULL});
    check_all_losers();
}
