// The blocking queue, as a ring on the heap.
#include "ring.h"

#include <heddle/queue.h>
#include <stdlib.h>

int heddle_queue_init(heddle_queue *queue, size_t capacity) {
    if (capacity == 0) return EINVAL;
    if (capacity > PTRDIFF_MAX / sizeof(void *)) return EOVERFLOW;
    int saved = errno;
    void **slots = malloc(capacity * sizeof(void *));
    errno = saved;
    if (!slots) return ENOMEM;
    *queue = (heddle_queue){.ring.is_queue = true, .slots = slots, .capacity = capacity};
    return 0;
}

int heddle_queue_destroy(heddle_queue *queue) {
    int status = heddle_ring_destroy(&queue->ring);
    if (status != 0) return status;
    free(queue->slots);
    queue->slots = NULL;
    return 0;
}

int heddle_queue_close(heddle_queue *queue) { return heddle_ring_close(&queue->ring); }

int heddle_queue_put(heddle_queue *queue, void *item) {
    return heddle_ring_put(&queue->ring, item, &heddle_no_limit);
}

int heddle_queue_try_put(heddle_queue *queue, void *item) {
    return heddle_ring_put(&queue->ring, item, &heddle_never_block);
}

int heddle_queue_put_until(heddle_queue *queue, void *item, heddle_deadline deadline,
                           heddle_stop_token stop) {
    return heddle_ring_put(&queue->ring, item, HEDDLE_LIMIT(deadline, stop));
}

int heddle_queue_take(heddle_queue *queue, void **item) {
    return heddle_ring_take(&queue->ring, item, &heddle_no_limit);
}

int heddle_queue_try_take(heddle_queue *queue, void **item) {
    return heddle_ring_take(&queue->ring, item, &heddle_never_block);
}

int heddle_queue_take_until(heddle_queue *queue, void **item, heddle_deadline deadline,
                            heddle_stop_token stop) {
    return heddle_ring_take(&queue->ring, item, HEDDLE_LIMIT(deadline, stop));
}
