// The bounded buffer. A blocked call is completed by the thread that makes it possible, so nobody can get in
// between.
#include "ring.h"

#include "monitor.h"

static void push(struct heddle_ring *ring, void **slots, size_t capacity, void *item) {
    size_t index = ring->oldest + ring->count++;
    slots[index < capacity ? index : index - capacity] = item;
}

static struct heddle_waiter *serve_first(struct heddle_ring *ring) {
    return heddle_monitor_serve(&ring->monitor, &ring->waiters, ring->waiters.first);
}

int heddle_ring_put(struct heddle_ring *ring, void **slots, size_t capacity, void *item,
                    const struct heddle_limit *limit) {
    if (!heddle_deadline_is_valid(&limit->deadline)) return EINVAL;
    heddle_monitor_enter(&ring->monitor);
    if (ring->closed) return heddle_monitor_leave_with(&ring->monitor, EPIPE);
    if (ring->count == capacity) {
        struct heddle_waiter waiter = {.message = item};
        return heddle_monitor_wait(&ring->monitor, &ring->waiters, &waiter, limit);
    }
    if (ring->waiters.first)
        serve_first(ring)->message = item;
    else
        push(ring, slots, capacity, item);
    return heddle_monitor_leave_with(&ring->monitor, 0);
}

int heddle_ring_take(struct heddle_ring *ring, void **slots, size_t capacity, void **item,
                     const struct heddle_limit *limit) {
    if (!heddle_deadline_is_valid(&limit->deadline)) return EINVAL;
    heddle_monitor_enter(&ring->monitor);
    if (ring->count == 0) {
        if (ring->closed) return heddle_monitor_leave_with(&ring->monitor, EPIPE);
        struct heddle_waiter waiter = {0};
        int status = heddle_monitor_wait(&ring->monitor, &ring->waiters, &waiter, limit);
        if (status == 0 && item) *item = waiter.message;
        return status;
    }
    if (item) *item = slots[ring->oldest];
    if (++ring->oldest == capacity) ring->oldest = 0;
    ring->count--;
    if (ring->waiters.first) push(ring, slots, capacity, serve_first(ring)->message);
    return heddle_monitor_leave_with(&ring->monitor, 0);
}

int heddle_ring_close(struct heddle_ring *ring) {
    heddle_monitor_enter(&ring->monitor);
    int status = ring->closed ? EPIPE : 0;
    ring->closed = true;
    heddle_monitor_serve_all(&ring->monitor, &ring->waiters, EPIPE);
    return heddle_monitor_leave_with(&ring->monitor, status);
}

int heddle_ring_destroy(struct heddle_ring *ring) {
    heddle_monitor_enter(&ring->monitor);
    return heddle_monitor_retire(&ring->monitor, ring->waiters.first != NULL);
}
