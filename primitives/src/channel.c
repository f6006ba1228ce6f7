// Channels, and the one-call forms of sending and receiving.
#include "monitor.h"
#include "offer.h"

int heddle_channel_init(heddle_channel *channel) {
    *channel = (heddle_channel)HEDDLE_CHANNEL_INIT;
    return 0;
}

static void forget_waiters(struct heddle_monitor *monitor) {
    heddle_list_clear(&((heddle_channel *)monitor)->transmits);
    heddle_list_clear(&((heddle_channel *)monitor)->receives);
}

static void begin_call(heddle_channel *channel) {
    heddle_platform_tell(HEDDLE_USES, channel);
    if (heddle_monitor_enter(&channel->monitor)) forget_waiters(&channel->monitor);
}

// Offers of calls that committed elsewhere are only visitors, about to be retracted.
int heddle_channel_destroy(heddle_channel *channel) {
    begin_call(channel);
    bool busy = heddle_offers_are_open(&channel->transmits) || heddle_offers_are_open(&channel->receives);
    return heddle_monitor_retire(&channel->monitor, busy);
}

int heddle_channel_close(heddle_channel *channel) {
    begin_call(channel);
    int status = channel->closed ? EPIPE : 0;
    channel->closed = true;
    heddle_offers_complete_all(&channel->transmits, EPIPE);
    heddle_offers_complete_all(&channel->receives, EPIPE);
    return heddle_monitor_leave_with(&channel->monitor, status);
}

static heddle_channel *channel_of(const heddle_event *event) {
    return (heddle_channel *)event->as.port.monitor;
}

static struct heddle_list *list_of(const heddle_event *event) {
    return event->kind == EVENT_TRANSMIT ? &channel_of(event)->transmits : &channel_of(event)->receives;
}

static bool accepts(const heddle_event *receive, const heddle_event *transmit) {
    return !receive->as.port.accepts || receive->as.port.accepts(transmit->context, receive->context);
}

static struct heddle_offer *find_partner(const heddle_event *own) {
    bool transmits = own->kind == EVENT_TRANSMIT;
    struct heddle_link *link = (transmits ? channel_of(own)->receives : channel_of(own)->transmits).first;
    for (; link; link = link->next) {
        struct heddle_offer *other = (struct heddle_offer *)link;
        if (!heddle_offer_is_open(other)) continue;
        if (transmits ? accepts(other->event, own) : accepts(own, other->event)) return other;
    }
    return NULL;
}

static bool is_ready(const heddle_event *event) { return channel_of(event)->closed || find_partner(event); }

static int perform(const heddle_event *event, void **result) {
    if (channel_of(event)->closed) return EPIPE;
    bool transmits = event->kind == EVENT_TRANSMIT;
    struct heddle_offer *partner;
    do {
        partner = find_partner(event);
        if (!partner) return EAGAIN;
    } while (!heddle_offer_complete(partner, 0, transmits ? event->context : NULL));
    if (!transmits) *result = partner->event->context;
    return 0;
}

const struct heddle_port heddle_channel_port = {forget_waiters, list_of, is_ready, perform};

static int communicate(heddle_event event, void **message, const struct heddle_limit *limit) {
    if (!event.as.port.monitor || !heddle_deadline_is_valid(&limit->deadline)) return EINVAL;
    heddle_platform_tell(HEDDLE_USES, event.as.port.monitor);
    return heddle_offer_commit(event, message, limit);
}

int heddle_channel_send(heddle_channel *channel, void *message) {
    return communicate(heddle_event_transmit(channel, message), NULL, &heddle_no_limit);
}

int heddle_channel_try_send(heddle_channel *channel, void *message) {
    return communicate(heddle_event_transmit(channel, message), NULL, &heddle_never_block);
}

int heddle_channel_send_until(heddle_channel *channel, void *message, heddle_deadline deadline,
                              heddle_stop_token stop) {
    return communicate(heddle_event_transmit(channel, message), NULL, HEDDLE_LIMIT(deadline, stop));
}

int heddle_channel_accept(heddle_channel *channel, void **message) {
    return communicate(heddle_event_receive(channel), message, &heddle_no_limit);
}

int heddle_channel_try_accept(heddle_channel *channel, void **message) {
    return communicate(heddle_event_receive(channel), message, &heddle_never_block);
}

int heddle_channel_accept_until(heddle_channel *channel, void **message, heddle_deadline deadline,
                                heddle_stop_token stop) {
    return communicate(heddle_event_receive(channel), message, HEDDLE_LIMIT(deadline, stop));
}
