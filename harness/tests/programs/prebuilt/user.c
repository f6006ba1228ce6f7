// Scenes around a prebuilt library. Those whose name begins with "bad" have a fault.
#include "toolbox.h"

#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <string.h>

static atomic_int locks[2];
static int total;

static void add(void) { total++; }

static void *guarded(void *side) {
    toolbox_lock(&locks[0]);
    add();
    toolbox_unlock(&locks[0]);
    return side;
}

static void *half_inline(void *side) {
    if (side) return guarded(side);
    while (atomic_exchange_explicit(&locks[0], 1, memory_order_acquire)) sched_yield();
    add();
    atomic_store_explicit(&locks[0], 0, memory_order_release);
    return side;
}

static void *internal(void *side) {
    if (side) toolbox_post("hello");
    while (!toolbox_has("hello")) {
    }
    return side;
}

static void *called_back(void *side) {
    if (side) return side;
    add();
    toolbox_run(add);
    add();
    return side;
}

static void *bad_between_calls(void *side) {
    total += toolbox_version();
    toolbox_version();
    return side;
}

static void *bad_lock_each(void *side) {
    toolbox_lock(&locks[side != NULL]);
    add();
    toolbox_unlock(&locks[side != NULL]);
    return side;
}

static void *bad_order(void *side) {
    toolbox_lock(&locks[side != NULL]);
    toolbox_lock(&locks[side == NULL]);
    toolbox_unlock(&locks[0]);
    toolbox_unlock(&locks[1]);
    return side;
}

static void *many_calls(void *side) {
    for (int round = 0; round < 2500000; round++) toolbox_version();
    return side;
}

int main(int argument_count, char **arguments) {
    static const struct {
        const char *name;
        void *(*routine)(void *);
    } scenes[] = {{"guarded", guarded},
                  {"half-inline", half_inline},
                  {"internal", internal},
                  {"called-back", called_back},
                  {"bad-between-calls", bad_between_calls},
                  {"bad-lock-each", bad_lock_each},
                  {"bad-order", bad_order},
                  {"many-calls", many_calls}};
    size_t scene = 0;
    assert(argument_count == 2);
    while (strcmp(scenes[scene].name, arguments[1]) != 0) scene++;
    pthread_t threads[2];
    for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, scenes[scene].routine, (void *)i);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
}
