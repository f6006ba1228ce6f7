// Channels, and the one-call forms of sending and receiving.
#include "monitor.h"
#include "offer.h"

int heddle_channel_init(heddle_channel *channel) {
    *channel = (heddle_channel)HEDDLE_CHANNEL_INIT;
    return 0;
}

static bool has_open_offer(const struct heddle_list *offers) {
    for (const struct heddle_link *link = offers->first; link; link = link->next)
        if (heddle_offer_is_open((const struct heddle_offer *)link)) return true;
    return false;
}

// Offers of calls that committed elsewhere are only visitors, about to be retracted.
int heddle_channel_destroy(heddle_channel *channel) {
    heddle_monitor_enter(&channel->monitor);
    bool busy = has_open_offer(&channel->transmits) || has_open_offer(&channel->receives);
    return heddle_monitor_retire(&channel->monitor, busy);
}

static int communicate(heddle_event event, void **message, const struct heddle_limit *limit) {
    if (!event.as.port.channel || !heddle_deadline_is_valid(&limit->deadline)) return EINVAL;
    struct heddle_offer offer = {.event = event};
    struct heddle_offer *committed;
    return heddle_offers_commit(&offer, limit, &committed, message);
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
