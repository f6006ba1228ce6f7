// Scenes of a counter whose calls no order explains.
#include "scenes.h"

#include <heddle/linearizable.h>
#include <stdatomic.h>

static void *create(void) { return calloc(1, sizeof(atomic_long)); }

static long count_in_halves(void *counter, long unused) {
    long value = *(atomic_long *)counter + 1;
    *(atomic_long *)counter = value;
    return value + unused;
}

static long count_twice(void *counter, long unused) { return (*(atomic_long *)counter += 2) + unused; }

static const struct heddle_operation in_halves = {"count", count_in_halves, 0},
                                     twice = {"count", count_twice, 0};

SCENE(calls_that_overlap) {
    heddle_check_linearizable(&(struct heddle_subject){create, free, &in_halves, 1});
}

SCENE(calls_in_turn) {
    static const struct heddle_subject model = {create, free, &in_halves, 1};
    heddle_check_linearizable(&(struct heddle_subject){create, free, &twice, 1, .specification = &model});
}
