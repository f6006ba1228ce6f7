// The calls of one check, as they are picked, made and judged.
#ifndef HEDDLE_LINEARIZABLE_ROUND_OF_CALLS_H
#define HEDDLE_LINEARIZABLE_ROUND_OF_CALLS_H

#include "order_search.h"
#include "protocol/checker_calls.h"

#include <heddle/linearizable.h>

// Only one thread runs at a time, so it needs no lock. A lock would add ordering that hides races.
struct heddle_round {
    const struct heddle_subject *subject;
    void *object;
    unsigned count; // calls that have started
    unsigned operations[MAX_CHECKED_CALLS];
    struct checked_call calls[MAX_CHECKED_CALLS];
    struct heddle_history history;
};

pthread_t heddle_start_checking_thread(void *(*routine)(void *), void *argument, const char *name);
// Whether the specification gives the round's results in some order, and then blocks in those calls that
// have not returned.
bool heddle_is_round_explained(const struct heddle_round *round);

#endif
