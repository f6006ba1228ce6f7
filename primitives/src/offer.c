// Selective communication. A call locks all of its channels, in address order, and then either completes a
// waiting partner's offer or publishes its own. So two calls that match cannot miss each other, and one
// cannot meet itself.
#include "offer.h"

#include "monitor.h"
#include "platform.h"

static uintptr_t lock_order(const struct heddle_offer *offer) {
    return (uintptr_t)heddle_offer_channel(offer);
}

static struct heddle_offer *merge(struct heddle_offer *one, struct heddle_offer *other) {
    struct heddle_offer *first = NULL;
    struct heddle_offer **end = &first;
    while (one && other) {
        struct heddle_offer **lower = lock_order(other) < lock_order(one) ? &other : &one;
        *end = *lower;
        end = &(*lower)->next;
        *lower = *end;
    }
    *end = one ? one : other;
    return first;
}

// NOLINTNEXTLINE(misc-no-recursion): each level halves the chain
static struct heddle_offer *sort_by_channel(struct heddle_offer *offers) {
    if (!offers || !offers->next) return offers;
    struct heddle_offer *middle = offers;
    for (struct heddle_offer *ahead = offers->next; ahead && ahead->next; ahead = ahead->next->next)
        middle = middle->next;
    struct heddle_offer *second_half = middle->next;
    middle->next = NULL;
    return merge(sort_by_channel(offers), sort_by_channel(second_half));
}

static void for_each_channel(const struct heddle_offer *offers, void (*action)(struct heddle_monitor *)) {
    heddle_channel *previous = NULL;
    for (const struct heddle_offer *offer = offers; offer; offer = offer->next) {
        heddle_channel *channel = heddle_offer_channel(offer);
        if (channel != previous) action(&channel->monitor);
        previous = channel;
    }
}

static struct heddle_list *list_of(const struct heddle_offer *offer) {
    heddle_channel *channel = offer->event.as.port.channel;
    return offer->event.kind == EVENT_TRANSMIT ? &channel->transmits : &channel->receives;
}

static void unlist(struct heddle_offer *offer) {
    heddle_list_remove(list_of(offer), &offer->link);
    heddle_monitor_end_visit(&offer->event.as.port.channel->monitor);
}

static bool accepts(const heddle_event *receive, const heddle_event *transmit) {
    return !receive->as.port.accepts || receive->as.port.accepts(transmit->context, receive->context);
}

// A listed offer is alive, since its call must take this channel's lock to remove it.
static struct heddle_offer *find_partner(const struct heddle_offer *offer) {
    const heddle_event *own = &offer->event;
    bool transmits = own->kind == EVENT_TRANSMIT;
    struct heddle_link *link =
        (transmits ? own->as.port.channel->receives : own->as.port.channel->transmits).first;
    for (; link; link = link->next) {
        struct heddle_offer *other = (struct heddle_offer *)link;
        if (!heddle_offer_is_open(other)) continue;
        if (transmits ? accepts(&other->event, own) : accepts(own, &other->event)) return other;
    }
    return NULL;
}

static bool claim(struct heddle_chooser *chooser) {
    return !(__atomic_fetch_or(&chooser->waiter.state, WAITER_CLAIMED, __ATOMIC_SEQ_CST) & WAITER_CLAIMED);
}

// False if every partner has been claimed through another channel, or has given up.
static bool meet_partner(const struct heddle_offer *offer, struct heddle_chooser *self,
                         struct heddle_waiter **to_wake) {
    struct heddle_offer *partner;
    do {
        partner = find_partner(offer);
        if (!partner) return false;
    } while (!claim(partner->chooser));
    unlist(partner);
    partner->chooser->committed = partner;
    *to_wake = &partner->chooser->waiter;
    if (offer->event.kind == EVENT_TRANSMIT)
        partner->chooser->waiter.message = offer->event.context;
    else
        self->waiter.message = partner->event.context;
    return true;
}

static bool is_ready(const struct heddle_offer *offer) {
    if (offer->event.kind == EVENT_ALWAYS) return true;
    if (offer->event.kind == EVENT_TIMEOUT) return heddle_deadline_remaining(&offer->event.as.deadline) <= 0;
    return find_partner(offer) != NULL;
}

static struct heddle_offer *pick_ready(struct heddle_offer *offers, uint32_t count) {
    uint32_t index = heddle_platform_pick_event(count);
    while (!offers->ready || index-- > 0) offers = offers->next;
    return offers;
}

// With the channels locked, offers can cease to be ready but cannot become so.
static struct heddle_offer *commit_ready(struct heddle_offer *offers, struct heddle_chooser *self,
                                         struct heddle_waiter **to_wake) {
    uint32_t count = 0;
    bool lone_port = offers && !offers->next && heddle_offer_channel(offers);
    if (lone_port) return meet_partner(offers, self, to_wake) ? offers : NULL;
    for (struct heddle_offer *offer = offers; offer; offer = offer->next) {
        offer->ready = is_ready(offer);
        count += offer->ready;
    }
    for (; count > 0; count--) {
        struct heddle_offer *offer = pick_ready(offers, count);
        if (offer->event.kind == EVENT_ALWAYS) self->waiter.message = offer->event.context;
        if (!heddle_offer_channel(offer) || meet_partner(offer, self, to_wake)) return offer;
        offer->ready = false;
    }
    return NULL;
}

static void publish(struct heddle_offer *offers, struct heddle_chooser *self) {
    for (struct heddle_offer *offer = offers; offer; offer = offer->next) {
        heddle_channel *channel = heddle_offer_channel(offer);
        if (!channel) continue;
        offer->chooser = self;
        heddle_list_append(list_of(offer), &offer->link);
        channel->monitor.visitors++;
    }
}

// The partner has already removed the committed one.
static void retract(struct heddle_offer *offers, const struct heddle_offer *committed) {
    for (struct heddle_offer *offer = offers; offer; offer = offer->next) {
        heddle_channel *channel = heddle_offer_channel(offer);
        if (!channel || offer == committed) continue;
        heddle_monitor_enter(&channel->monitor);
        unlist(offer);
        heddle_monitor_leave(&channel->monitor);
    }
}

// The timeout that comes first, unless the limit's deadline comes before it.
static struct heddle_offer *first_timeout(struct heddle_offer *offers, const struct heddle_limit *limit) {
    struct heddle_offer *first = NULL;
    const heddle_deadline *nearest = &limit->deadline;
    for (struct heddle_offer *offer = offers; offer; offer = offer->next) {
        if (offer->event.kind != EVENT_TIMEOUT ||
            heddle_deadline_precedes(nearest, &offer->event.as.deadline))
            continue;
        first = offer;
        nearest = &offer->event.as.deadline;
    }
    return first;
}

static int await_partner(struct heddle_offer *offers, struct heddle_chooser *self,
                         const struct heddle_limit *limit) {
    struct heddle_offer *timeout = first_timeout(offers, limit);
    int status = heddle_waiter_sleep(&self->waiter, timeout ? &timeout->event.as.deadline : &limit->deadline);
    heddle_stop_detach(limit->stop, &self->waiter);
    if (status != 0 && !claim(self)) {
        heddle_waiter_sleep_until_woken(&self->waiter);
        status = 0;
    }
    if (status == ETIMEDOUT && timeout) {
        self->committed = timeout;
        status = 0;
    }
    retract(offers, self->committed);
    return status;
}

int heddle_offers_commit(struct heddle_offer *offers, const struct heddle_limit *limit,
                         struct heddle_offer **committed, void **result) {
    struct heddle_chooser self = {0};
    struct heddle_waiter *partner = NULL;
    offers = sort_by_channel(offers);
    for_each_channel(offers, heddle_monitor_enter);
    self.committed = commit_ready(offers, &self, &partner);
    int status = self.committed ? 0 : EAGAIN;
    bool blocks = !self.committed && !limit->never_block;
    if (blocks) {
        heddle_stop_attach(limit->stop, &self.waiter);
        publish(offers, &self);
    }
    for_each_channel(offers, heddle_monitor_leave);
    if (partner) heddle_waiter_signal(partner, WAITER_WOKEN);
    if (blocks) status = await_partner(offers, &self, limit);
    *committed = self.committed;
    if (status == 0 && result) *result = self.waiter.message;
    return status;
}
