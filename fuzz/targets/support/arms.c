// Builds the events of a choice.
#include "arms.h"

enum { BELOW_HANDLER = 1, NAMING = 2, AGAIN = 4 };

// The events of one arm, which point to each other.
struct parts {
    int index, guard_calls, wrappers_run, *losses;
    bool has_nack;
    heddle_event base, below, handled, named, again, whole;
};

static int loss_counts[MAX_CALLS][MAX_ARMS];

static bool is_even(void *message, void *context) {
    (void)context;
    return sender_of(message) % 2 == 0;
}

int result_of(int arm, void *message) {
    int sender = message ? sender_of(message) : NO_MESSAGE;
    if (sender < NO_MESSAGE) observe(sender);
    return arm * MESSAGE_COUNT + sender;
}

// Inner ones come first.
static void count_wrapper(struct parts *parts, int wrapper) {
    assert(parts->wrappers_run < wrapper);
    parts->wrappers_run |= wrapper;
}

static void *pass_up(void *message, void *parts) {
    count_wrapper(parts, BELOW_HANDLER);
    return message;
}

static void *say_closed(void *nothing, void *context) {
    assert(nothing == NULL && context == NULL);
    return message_of(CLOSED_MESSAGE);
}

static void *name_arm(void *message, void *parts) {
    count_wrapper(parts, NAMING);
    return (void *)(intptr_t)result_of(((struct parts *)parts)->index, message);
}

static void *pass_on(void *result, void *parts) {
    count_wrapper(parts, AGAIN);
    return result;
}

UNWATCHED static void *count_loss(void *count) {
    ++*(int *)count;
    return NULL;
}

struct listener {
    heddle_event nack;
    int *losses;
};

static void *await_nack(void *argument) {
    struct listener *listener = argument;
    assert(heddle_event_sync(&listener->nack, NULL) == 0 && heddle_event_release_nack(listener->nack) == 0);
    count_loss(listener->losses);
    free(listener);
    return NULL;
}

static heddle_event listen_for_nack(heddle_event nack, void *context) {
    struct parts *parts = context;
    assert(heddle_event_try_sync(&nack, NULL) == EAGAIN && heddle_event_release_nack(parts->base) == EINVAL);
    struct listener *listener = malloc(sizeof *listener);
    *listener = (struct listener){nack, parts->losses};
    pthread_detach(start_thread(await_nack, listener));
    return parts->whole;
}

static heddle_event with_any_nack(struct parts *parts) {
    return parts->has_nack ? heddle_event_with_nack(listen_for_nack, parts) : parts->whole;
}

// All guards of a thread return the same memory.
static heddle_event unveil(void *context) {
    static _Thread_local heddle_event inner;
    struct parts *parts = context;
    parts->guard_calls++;
    heddle_point();
    inner = with_any_nack(parts);
    return heddle_event_choose(&inner, 1);
}

static heddle_event base_event(struct ports *ports, struct arm arm, int id, heddle_deadline deadline) {
    heddle_channel *channel = &ports->channels[arm.channel];
    switch (arm.action) {
    case TRANSMIT: return heddle_event_transmit(channel, message_of(id));
    case RECEIVE: return heddle_event_receive(channel);
    case RECEIVE_EVEN: return heddle_event_receive_if(channel, is_even, NULL);
    case PUT: return heddle_event_put(&ports->queue, message_of(id));
    case TAKE: return heddle_event_take(&ports->queue);
    case STOPPED: return heddle_event_stopped(&ports->source);
    case ALWAYS: return heddle_event_always(message_of(id));
    case TIMEOUT: return heddle_event_timeout(deadline);
    case DELAY: return heddle_event_timeout_after(HEDDLE_MILLISECOND);
    default: return heddle_event_never();
    }
}

static heddle_event decorate(struct parts *own, struct arm arm) {
    if (arm.action == NEVER && !arm.is_guarded && !arm.aborts && !arm.has_nack) return own->base;
    own->below = heddle_event_wrap(&own->base, pass_up, own);
    own->handled = arm.handles_close ? heddle_event_wrapclosed(&own->below, say_closed, NULL) : own->below;
    own->named = heddle_event_wrap(&own->handled, name_arm, own);
    own->again = arm.is_wrapped_again ? heddle_event_wrap(&own->named, pass_on, own) : own->named;
    own->whole = arm.aborts ? heddle_event_wrapabort(count_loss, own->losses, &own->again) : own->again;
    return arm.is_guarded ? heddle_event_guard(unveil, own) : with_any_nack(own);
}

struct outcome sync_choice(struct ports *ports, int id, const struct choice *choice,
                           const struct limit *limit) {
    heddle_deadline deadline = heddle_deadline_after(HEDDLE_MILLISECOND * pick_or(1, 2));
    struct parts parts[MAX_ARMS];
    heddle_event events[MAX_ARMS];
    for (int index = 0; index < MAX_ARMS; index++) {
        struct arm arm = choice->arms[index];
        parts[index] = (struct parts){.index = index,
                                      .losses = &loss_counts[id][index],
                                      .has_nack = arm.has_nack,
                                      .base = base_event(ports, arm, id, deadline)};
        events[index] = decorate(&parts[index], arm);
    }
    heddle_event any = heddle_event_choose(events, MAX_ARMS);
    void *value = NULL;
    int status = IN_FORM(limit, event, sync, &any, &value), result = (int)(intptr_t)value;
    int committed = status == 0 ? result / MESSAGE_COUNT : -1;
    for (int index = 0; index < MAX_ARMS; index++) {
        struct arm arm = choice->arms[index];
        int wrappers = (result % MESSAGE_COUNT == CLOSED_MESSAGE ? 0 : BELOW_HANDLER) | NAMING |
                       (arm.is_wrapped_again ? AGAIN : 0);
        assert(parts[index].guard_calls == (arm.is_guarded && status != EINVAL));
        assert(parts[index].wrappers_run == (index == committed ? wrappers : 0));
    }
    if (status == 0 && choice->arms[committed].action >= TIMEOUT) assert(has_passed(deadline));
    return (struct outcome){status, result};
}

int committed_arm(const struct call *call) {
    return call->has_returned && call->status == 0 ? call->result / MESSAGE_COUNT : -1;
}

UNWATCHED void check_losers(const struct call *call, const struct choice *choice) {
    bool has_ended = call->has_returned && call->status != EINVAL;
    for (int arm = 0; arm < MAX_ARMS; arm++) {
        bool has_lost = has_ended && arm != committed_arm(call);
        assert(loss_counts[call->id][arm] ==
               has_lost * (choice->arms[arm].aborts + choice->arms[arm].has_nack));
    }
}
