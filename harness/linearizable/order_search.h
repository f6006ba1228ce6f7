// The record of some calls, and the search for an order of them that a model allows. Each call takes effect
// at one moment between its start and its return. <heddle/linearizable.h> and libheddle's fuzz targets use
// it.
#ifndef HEDDLE_LINEARIZABLE_ORDER_SEARCH_H
#define HEDDLE_LINEARIZABLE_ORDER_SEARCH_H

#include <stdbool.h>
#include <stdint.h>

enum { HEDDLE_MAX_MARKS = 320 };

// In the order in which they happened.
struct heddle_history {
    int count;
    struct heddle_mark {
        enum {
            MARK_STARTED,
            MARK_HAS_BEGUN, // the call has taken effect by now, or has joined the waiters
            MARK_RETURNED,
            MARK_QUIET, // no thread can run
        } kind;
        int call; // below 64
    } marks[HEDDLE_MAX_MARKS];
};

// A place in a history, with a bit for each call.
struct heddle_moment {
    int mark;
    uint64_t started, pending;
};

// A state is the model's own. The search only passes it on.
struct heddle_model {
    const struct heddle_history *history;
    // Whether the state agrees with the mark, which is of any kind but MARK_STARTED.
    bool (*agrees)(const void *state, struct heddle_mark mark, struct heddle_moment at);
    // Calls heddle_find_order with each state that the pending call can lead to, until that returns true.
    bool (*tries)(const struct heddle_model *model, const void *state, int call, struct heddle_moment at);
};

// Whether there is such an order of the rest of the history.
bool heddle_find_order(const struct heddle_model *model, const void *state, struct heddle_moment at);

#endif
