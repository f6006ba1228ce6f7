// A negative acknowledgement: a stop source on the heap, shared by a sync and whoever gets its event.
#ifndef HEDDLE_NACK_H
#define HEDDLE_NACK_H

#include <heddle/event.h>

// Returns NULL if there is no memory.
struct heddle_nack *heddle_nack_make(heddle_event *event);

// Ends the sync's share.
void heddle_nack_conclude(struct heddle_nack *nack, bool has_lost);

#endif
