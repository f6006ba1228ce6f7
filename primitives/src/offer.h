// Selective communication: of a set of offers, exactly one commits. An offer is one thing that a call is
// willing to do, such as to receive on a channel. A plain call makes one, and a choice one for each arm.
#ifndef HEDDLE_OFFER_H
#define HEDDLE_OFFER_H

#include "waiter.h"

#include <heddle/event.h>

// The order matters: offers are of the kinds up to EVENT_STOPPED, and from EVENT_TRANSMIT on they are made to
// an object. All zero bytes are `never`.
enum {
    EVENT_NEVER,
    EVENT_ALWAYS,
    EVENT_TIMEOUT,
    EVENT_TRANSMIT,
    EVENT_RECEIVE,
    EVENT_PUT,
    EVENT_TAKE,
    EVENT_STOPPED,
    EVENT_DELAY,
    EVENT_GUARD,
    EVENT_WITH_NACK,
    // These have inner events.
    EVENT_CHOOSE,
    EVENT_WRAP,
    EVENT_WRAPCLOSED,
    EVENT_WRAPABORT,
    EVENT_NACKING, // what a sync makes of EVENT_WITH_NACK
};

struct heddle_offer {
    union {
        bool ready;              // until it is listed
        struct heddle_link link; // in its object, where it counts as a visitor
    };
    struct heddle_chooser *chooser;
    const heddle_event *event;
    struct heddle_offer *next;
};

// A kind of object that takes offers. Each begins with its monitor, inside which these are called.
struct heddle_port {
    void (*forget_waiters)(struct heddle_monitor *monitor);
    struct heddle_list *(*list_of)(const heddle_event *event);
    bool (*is_ready)(const heddle_event *event);
    int (*perform)(const heddle_event *event, void **result); // EAGAIN if it is not ready, or no longer
};

extern const struct heddle_port heddle_channel_port, heddle_ring_port, heddle_stop_port;

// Commits one of the chain `offers`, which it reorders, and gives that offer and its result. With EPIPE, the
// offer is the one whose object is closed.
int heddle_offers_commit(struct heddle_offer *offers, const struct heddle_limit *limit,
                         struct heddle_offer **committed, void **result);

// The same for one event that has no inner ones.
int heddle_offer_commit(heddle_event event, void **result, const struct heddle_limit *limit);

// For ports. A listed offer is alive, since its call must take this lock to remove it. It is open until its
// call has committed elsewhere or given up. Completing it decides that race, and wakes the call on leaving.
bool heddle_offer_is_open(const struct heddle_offer *offer);
bool heddle_offer_complete(struct heddle_offer *offer, int status, void *result);
void heddle_offers_complete_all(struct heddle_list *offers, int status);
bool heddle_offers_are_open(const struct heddle_list *offers);

#endif
