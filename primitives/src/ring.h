// The bounded buffer behind the queue and the MVar, each of which begins with one.
#ifndef HEDDLE_RING_H
#define HEDDLE_RING_H

#include "limit.h"

int heddle_ring_put(struct heddle_ring *ring, void *item, const struct heddle_limit *limit);
int heddle_ring_take(struct heddle_ring *ring, void **item, const struct heddle_limit *limit);
int heddle_ring_close(struct heddle_ring *ring);
int heddle_ring_destroy(struct heddle_ring *ring);

#endif
