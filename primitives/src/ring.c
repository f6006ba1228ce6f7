// The bounded buffer. A blocked call is completed by the thread that makes it possible, so nobody can get in
// between.
#include "ring.h"

#include "monitor.h"
#include "offer.h"

#include <heddle/mvar.h>

static inline size_t capacity_of(const struct heddle_ring *ring) {
    return ring->is_queue ? ((const heddle_queue *)ring)->capacity : 1;
}

static inline void **slots_of(struct heddle_ring *ring) {
    return ring->is_queue ? ((heddle_queue *)ring)->slots : &((heddle_mvar *)ring)->slot;
}

static inline void push(struct heddle_ring *ring, void *item) {
    size_t index = ring->oldest + ring->count++, capacity = capacity_of(ring);
    slots_of(ring)[index < capacity ? index : index - capacity] = item;
}

// Offers of either kind may linger while their calls, which have committed elsewhere, come to retract them.
static const struct heddle_offer *complete_first(struct heddle_ring *ring, int kind, void *result) {
    for (struct heddle_link *link = ring->offers.first; link; link = link->next) {
        struct heddle_offer *offer = (struct heddle_offer *)link;
        if (offer->event->kind == kind && heddle_offer_complete(offer, 0, result)) return offer;
    }
    return NULL;
}

static inline int put(struct heddle_ring *ring, void *item) {
    if (ring->closed) return EPIPE;
    if (ring->count == capacity_of(ring)) return EAGAIN;
    if (!ring->offers.first || !complete_first(ring, EVENT_TAKE, item)) push(ring, item);
    return 0;
}

static inline int take(struct heddle_ring *ring, void **item) {
    if (ring->count == 0) return ring->closed ? EPIPE : EAGAIN;
    if (item) *item = slots_of(ring)[ring->oldest];
    if (++ring->oldest == capacity_of(ring)) ring->oldest = 0;
    ring->count--;
    const struct heddle_offer *putter = ring->offers.first ? complete_first(ring, EVENT_PUT, NULL) : NULL;
    if (putter) push(ring, putter->event->context);
    return 0;
}

static struct heddle_ring *ring_of(const heddle_event *event) {
    return (struct heddle_ring *)event->as.port.monitor;
}

static void forget_waiters(struct heddle_monitor *monitor) {
    heddle_list_clear(&((struct heddle_ring *)monitor)->offers);
}

static struct heddle_list *list_of(const heddle_event *event) { return &ring_of(event)->offers; }

static bool is_ready(const heddle_event *event) {
    const struct heddle_ring *ring = ring_of(event);
    return ring->closed || ring->count != (event->kind == EVENT_PUT ? capacity_of(ring) : 0);
}

static int perform(const heddle_event *event, void **result) {
    return event->kind == EVENT_PUT ? put(ring_of(event), event->context) : take(ring_of(event), result);
}

const struct heddle_port heddle_ring_port = {forget_waiters, list_of, is_ready, perform};

enum { IS_BUSY = -1 };

static inline int try_call(struct heddle_ring *ring, int kind, void *item, void **result) {
    if (!heddle_monitor_try_enter(&ring->monitor)) return IS_BUSY;
    return heddle_monitor_leave_with(&ring->monitor,
                                     kind == EVENT_PUT ? put(ring, item) : take(ring, result));
}

// The call is not blocked until it has made its offer.
__attribute__((noinline)) static int persist(struct heddle_ring *ring, int kind, void *item, void **result,
                                             const struct heddle_limit *limit) {
    for (unsigned attempt = 0;
         !limit->never_block && heddle_platform_await_batch(ring, attempt, capacity_of(ring)); attempt++) {
        int status = try_call(ring, kind, item, result);
        if (status != IS_BUSY && status != EAGAIN) return status;
    }
    heddle_event event = {.kind = kind, .context = item, .as.port.monitor = &ring->monitor};
    return heddle_offer_commit(event, result, limit);
}

static inline int call(struct heddle_ring *ring, int kind, void *item, void **result,
                       const struct heddle_limit *limit) {
    if (!heddle_deadline_is_valid(&limit->deadline)) return EINVAL;
    heddle_platform_tell(HEDDLE_USES, ring);
    heddle_count_use(ring);
    int status = try_call(ring, kind, item, result);
    if (status == EAGAIN && limit->never_block) return heddle_would_block(ring);
    return status == IS_BUSY || status == EAGAIN ? persist(ring, kind, item, result, limit) : status;
}

int heddle_ring_put(struct heddle_ring *ring, void *item, const struct heddle_limit *limit) {
    return call(ring, EVENT_PUT, item, NULL, limit);
}

int heddle_ring_take(struct heddle_ring *ring, void **item, const struct heddle_limit *limit) {
    return call(ring, EVENT_TAKE, NULL, item, limit);
}

int heddle_ring_close(struct heddle_ring *ring) {
    heddle_monitor_begin_call(&ring->monitor, &ring->offers);
    int status = ring->closed ? EPIPE : 0;
    ring->closed = true;
    heddle_offers_complete_all(&ring->offers, EPIPE);
    return heddle_monitor_leave_with(&ring->monitor, status);
}

int heddle_ring_destroy(struct heddle_ring *ring) {
    heddle_monitor_begin_call(&ring->monitor, &ring->offers);
    return heddle_monitor_retire(&ring->monitor, heddle_offers_are_open(&ring->offers));
}
