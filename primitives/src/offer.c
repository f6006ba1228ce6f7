// Selective communication. A call locks all of its objects, in address order, and then either performs one of
// its offers or publishes them all. So two calls that match cannot miss each other, and one cannot meet
// itself.
#include "offer.h"

#include "monitor.h"

// A call with published offers. The first thread to set its waiter's CLAIMED decides the outcome: a partner,
// which fills in `committed`, or the call itself when it gives up.
struct heddle_chooser {
    struct heddle_waiter waiter;
    struct heddle_offer *committed;
};

static const struct heddle_port *port_of(const struct heddle_offer *offer) {
    switch (offer->event->kind) {
    case EVENT_TRANSMIT:
    case EVENT_RECEIVE: return &heddle_channel_port;
    case EVENT_PUT:
    case EVENT_TAKE: return &heddle_ring_port;
    case EVENT_STOPPED: return &heddle_stop_port;
    default: return NULL;
    }
}

static struct heddle_monitor *monitor_of(const struct heddle_offer *offer) {
    return offer->event->kind >= EVENT_TRANSMIT ? offer->event->as.port.monitor : NULL;
}

static uintptr_t lock_order(const struct heddle_offer *offer) { return (uintptr_t)monitor_of(offer); }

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
static struct heddle_offer *sort_by_object(struct heddle_offer *offers) {
    if (!offers || !offers->next) return offers;
    struct heddle_offer *middle = offers;
    for (struct heddle_offer *ahead = offers->next; ahead && ahead->next; ahead = ahead->next->next)
        middle = middle->next;
    struct heddle_offer *second_half = middle->next;
    middle->next = NULL;
    return merge(sort_by_object(offers), sort_by_object(second_half));
}

static void enter_all(const struct heddle_offer *offers) {
    struct heddle_monitor *previous = NULL;
    for (const struct heddle_offer *offer = offers; offer; offer = offer->next) {
        struct heddle_monitor *monitor = monitor_of(offer);
        if (monitor != previous && heddle_monitor_enter(monitor)) port_of(offer)->forget_waiters(monitor);
        previous = monitor;
    }
}

// Only the object of the committed offer can have served anybody.
static void leave_all(const struct heddle_offer *offers) {
    struct heddle_monitor *previous = NULL;
    struct heddle_waiter *to_wake = NULL;
    for (const struct heddle_offer *offer = offers; offer; offer = offer->next) {
        struct heddle_monitor *monitor = monitor_of(offer);
        struct heddle_waiter *served = monitor != previous ? heddle_monitor_unlock(monitor) : NULL;
        if (served) to_wake = served;
        previous = monitor;
    }
    heddle_wake_served(to_wake);
}

static void unlist(struct heddle_offer *offer) {
    heddle_list_remove(port_of(offer)->list_of(offer->event), &offer->link);
    heddle_monitor_end_visit(monitor_of(offer));
}

bool heddle_offer_is_open(const struct heddle_offer *offer) {
    return !(__atomic_load_n(&offer->chooser->waiter.state, __ATOMIC_SEQ_CST) & WAITER_CLAIMED);
}

bool heddle_offers_are_open(const struct heddle_list *offers) {
    for (const struct heddle_link *link = offers->first; link; link = link->next)
        if (heddle_offer_is_open((const struct heddle_offer *)link)) return true;
    return false;
}

static bool claim(struct heddle_chooser *chooser) {
    return !(__atomic_fetch_or(&chooser->waiter.state, WAITER_CLAIMED, __ATOMIC_SEQ_CST) & WAITER_CLAIMED);
}

bool heddle_offer_complete(struct heddle_offer *offer, int status, void *result) {
    struct heddle_chooser *chooser = offer->chooser;
    if (!claim(chooser)) return false;
    unlist(offer);
    chooser->committed = offer;
    chooser->waiter.status = status;
    chooser->waiter.message = result;
    heddle_monitor_wake_on_leaving(monitor_of(offer), &chooser->waiter);
    return true;
}

void heddle_offers_complete_all(struct heddle_list *offers, int status) {
    for (struct heddle_link *link = offers->last, *previous; link; link = previous) {
        previous = link->previous;
        heddle_offer_complete((struct heddle_offer *)link, status, NULL);
    }
}

static bool is_ready(const struct heddle_offer *offer) {
    if (offer->event->kind == EVENT_ALWAYS) return true;
    if (offer->event->kind == EVENT_TIMEOUT)
        return heddle_deadline_remaining(&offer->event->as.deadline) <= 0;
    return port_of(offer)->is_ready(offer->event);
}

static int perform(struct heddle_offer *offer, struct heddle_chooser *self) {
    const struct heddle_port *port = port_of(offer);
    if (offer->event->kind == EVENT_ALWAYS) self->waiter.message = offer->event->context;
    int status = port ? port->perform(offer->event, &self->waiter.message) : 0;
    if (status != EAGAIN) self->committed = offer;
    return status;
}

static struct heddle_offer *pick_ready(struct heddle_offer *offers, uint32_t count) {
    uint32_t index = heddle_platform_pick_event(count);
    while (!offers->ready || index-- > 0) offers = offers->next;
    return offers;
}

// With the objects locked, offers can cease to be ready but cannot become so.
static int commit_ready(struct heddle_offer *offers, struct heddle_chooser *self) {
    if (offers && !offers->next && port_of(offers)) return perform(offers, self);
    uint32_t count = 0;
    for (struct heddle_offer *offer = offers; offer; offer = offer->next) {
        offer->ready = is_ready(offer);
        count += offer->ready;
    }
    for (; count > 0; count--) {
        struct heddle_offer *offer = pick_ready(offers, count);
        int status = perform(offer, self);
        if (status != EAGAIN) return status;
        offer->ready = false;
    }
    return EAGAIN;
}

static void publish(struct heddle_offer *offers, struct heddle_chooser *self) {
    for (struct heddle_offer *offer = offers; offer; offer = offer->next) {
        if (!port_of(offer)) continue;
        offer->chooser = self;
        heddle_list_append(port_of(offer)->list_of(offer->event), &offer->link);
        heddle_monitor_begin_visit(monitor_of(offer));
        self->waiter.object = monitor_of(offer);
    }
}

// The partner has already removed the committed one.
static void retract(struct heddle_offer *offers, const struct heddle_offer *committed) {
    for (struct heddle_offer *offer = offers; offer; offer = offer->next) {
        struct heddle_monitor *monitor = monitor_of(offer);
        if (!monitor || offer == committed) continue;
        heddle_monitor_enter(monitor);
        unlist(offer);
        heddle_monitor_leave(monitor);
    }
}

// The timeout that comes first, unless the limit's deadline comes before it.
static struct heddle_offer *first_timeout(struct heddle_offer *offers, const struct heddle_limit *limit) {
    struct heddle_offer *first = NULL;
    const heddle_deadline *nearest = &limit->deadline;
    for (struct heddle_offer *offer = offers; offer; offer = offer->next) {
        if (offer->event->kind != EVENT_TIMEOUT ||
            heddle_deadline_precedes(nearest, &offer->event->as.deadline))
            continue;
        first = offer;
        nearest = &offer->event->as.deadline;
    }
    return first;
}

static int await_partner(struct heddle_offer *offers, struct heddle_chooser *self,
                         const struct heddle_limit *limit) {
    struct heddle_offer *timeout = first_timeout(offers, limit);
    int status =
        heddle_waiter_sleep(&self->waiter, timeout ? &timeout->event->as.deadline : &limit->deadline);
    if (status != 0) heddle_platform_tell(HEDDLE_USES, self->waiter.object);
    if (status != 0 && !claim(self)) {
        heddle_waiter_sleep_until_woken(&self->waiter);
        status = 0;
    }
    if (status == 0) status = self->waiter.status;
    if (status == ETIMEDOUT && timeout) {
        self->committed = timeout;
        status = 0;
    }
    retract(offers, self->committed);
    return status;
}

static int commit(struct heddle_offer *offers, struct heddle_chooser *self,
                  const struct heddle_limit *limit) {
    enter_all(offers);
    int status = commit_ready(offers, self);
    bool blocks = status == EAGAIN && !limit->never_block;
    if (blocks) publish(offers, self);
    leave_all(offers);
    return blocks ? await_partner(offers, self, limit) : status;
}

int heddle_offers_commit(struct heddle_offer *offers, const struct heddle_limit *limit,
                         struct heddle_offer **committed, void **result) {
    struct heddle_chooser self = {0};
    offers = sort_by_object(offers);
    // The token is attached with no lock held, as its source may be among the objects. A call that need not
    // block leaves it alone.
    int status = limit->stop ? commit(offers, &self, &heddle_never_block) : EAGAIN;
    if (status == EAGAIN) {
        heddle_stop_attach(limit->stop, &self.waiter);
        status = commit(offers, &self, limit);
        heddle_lease_end(&self.waiter.token);
    }
    *committed = self.committed;
    if (status == 0 && result) *result = self.waiter.message;
    return status == EAGAIN ? heddle_would_block(offers ? monitor_of(offers) : NULL) : status;
}

int heddle_offer_commit(heddle_event event, void **result, const struct heddle_limit *limit) {
    struct heddle_offer offer = {.event = &event}, *committed;
    return heddle_offers_commit(&offer, limit, &committed, result);
}
