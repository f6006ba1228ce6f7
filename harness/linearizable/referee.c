// Judges a round by making its calls again, one at a time, on new objects of the specification.
//
// In a wrong order a call may block. So a thread of its own makes them, and is left where it is if that
// happens. The next such thread starts again, and knows not to go that way.
#define _GNU_SOURCE
#include "round_of_calls.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_BLOCKED = 1024 };

struct order {
    struct referee *referee;
    uint8_t count, calls[MAX_CHECKED_CALLS];
};

struct referee {
    const struct heddle_round *round;
    const struct heddle_subject *specification;
    void *object;
    bool has_object, is_explained;
    struct order made; // on the object, with the call that is under way
    unsigned blocked_count;
    struct order *blocked; // each in its last call
};

pthread_t heddle_start_checking_thread(void *(*routine)(void *), void *argument, const char *name) {
    pthread_t thread;
    // Only --faults makes it fail, and not for ever.
    while (pthread_create(&thread, NULL, routine, argument) != 0) {
    }
    pthread_setname_np(thread, name);
    return thread;
}

static bool is_start_of(const struct order *start, const struct order *order) {
    return start->count <= order->count && memcmp(start->calls, order->calls, start->count) == 0;
}

static void drop_object(struct referee *referee) {
    referee->made.count = 0;
    if (referee->has_object && referee->specification->destroy)
        referee->specification->destroy(referee->object);
    referee->has_object = false;
}

static long make_call(struct referee *referee, uint8_t number) {
    const struct heddle_round *round = referee->round;
    referee->made.calls[referee->made.count++] = number;
    return referee->specification->operations[round->operations[number]].call(referee->object,
                                                                              round->calls[number].argument);
}

static void bring_object_to(const struct order *order) {
    struct referee *referee = order->referee;
    if (!is_start_of(&referee->made, order)) drop_object(referee);
    if (!referee->has_object) {
        referee->object = referee->specification->create();
        referee->has_object = true;
    }
    while (referee->made.count < order->count) {
        uint8_t number = order->calls[referee->made.count];
        if (make_call(referee, number) != referee->round->calls[number].result)
            heddle_harness_refuse_subject(
                "gives different results when one thread makes the same calls again", false);
    }
}

// Returns false if the call blocks after these. `next` is set to the order with it.
static bool returns_after(const struct order *order, int call, struct order *next, long *result) {
    struct referee *referee = order->referee;
    *next = *order;
    next->calls[next->count++] = (uint8_t)call;
    for (unsigned index = 0; index < referee->blocked_count; index++)
        if (is_start_of(&referee->blocked[index], next)) return false;
    bring_object_to(order);
    *result = make_call(referee, (uint8_t)call);
    return true;
}

static bool has_call(const struct order *order, int call) { return memchr(order->calls, call, order->count); }

static bool agrees(const void *order, struct heddle_mark mark, struct heddle_moment at) {
    if (mark.kind != MARK_QUIET) return has_call(order, mark.call);
    for (uint64_t pending = at.pending; pending; pending &= pending - 1)
        if (returns_after(order, __builtin_ctzll(pending), &(struct order){0}, &(long){0})) return false;
    return true;
}

static bool tries(const struct heddle_model *model, const void *state, int number, struct heddle_moment at) {
    const struct order *order = state;
    const struct checked_call *call = &order->referee->round->calls[number];
    struct order next;
    long result = 0;
    return call->returned && !has_call(order, number) && returns_after(order, number, &next, &result) &&
           result == call->result && heddle_find_order(model, &next, at);
}

static void *judge(void *argument) {
    struct referee *referee = argument;
    const struct heddle_model model = {&referee->round->history, agrees, tries};
    referee->is_explained =
        heddle_find_order(&model, &(struct order){.referee = referee}, (struct heddle_moment){0});
    drop_object(referee);
    return NULL;
}

bool heddle_is_round_explained(const struct heddle_round *round) {
    const struct heddle_subject *subject = round->subject;
    struct referee referee = {.round = round,
                              .specification = subject->specification ? subject->specification : subject};
    pthread_t thread;
    while (
        !heddle_harness_await_end(thread = heddle_start_checking_thread(judge, &referee, "one at a time"))) {
        struct order *longer = referee.blocked_count < MAX_BLOCKED && referee.made.count
                                   ? realloc(referee.blocked, (referee.blocked_count + 1) * sizeof *longer)
                                   : NULL;
        if (!longer)
            heddle_harness_refuse_subject(
                "blocks in `create` or `destroy`, or in too many orders of its calls", false);
        referee.blocked = longer;
        referee.blocked[referee.blocked_count++] = referee.made;
        referee.has_object = false;
        referee.made.count = 0;
    }
    pthread_join(thread, NULL);
    free(referee.blocked);
    return referee.is_explained;
}
