// Follows who holds each lock through the trace.
#include "explain/library_locks.h"

#include "explain/operation_words.h"
#include "support/wording.h"

struct holder {
    const struct event *acquire;
    struct holder *earlier;
};

static bool is_in_library(struct traced_run *run, const struct event *event) {
    const struct place *place = event_place(run, event);
    for (size_t i = 0; i < place->count && place->frames[i] != place->user; i++)
        if (starts_with(place->frames[i]->function, "heddle_") && place->frames[i]->owner == OWNER_STANDARD)
            return true;
    return false;
}

static void release_hold(struct holder **holders, struct event *release) {
    struct holder **own = holders;
    while (*own && (*own)->acquire->thread != release->thread) own = &(*own)->earlier;
    if (!*own) own = holders;
    if (!*own) return;
    release->thread = (*own)->acquire->thread;
    *own = (*own)->earlier;
}

void find_holders_of_library_locks(struct traced_run *run) {
    struct pool_map locks = {0};
    for (struct event *event = run->events; event < run->end; event++) {
        bool waits = event->kind == EVENT_STUCK && event->other == NO_THREAD &&
                     operation_words(event->operation)->role == ROLE_LOCK;
        if (!waits && event->kind != EVENT_ACQUIRE && event->kind != EVENT_RELEASE) continue;
        if (!is_in_library(run, event)) continue;
        struct holder **holders = (struct holder **)pool_map_slot(&locks, run->pool, event->object);
        if (event->kind == EVENT_ACQUIRE) {
            struct holder *holder = pool_allocate(run->pool, 1, sizeof *holder);
            *holder = (struct holder){event, *holders};
            *holders = holder;
        } else if (event->kind == EVENT_RELEASE) {
            release_hold(holders, event);
        } else if (*holders && (event->operation != OP_READ_LOCK || !is_for_reading((*holders)->acquire))) {
            event->other = (*holders)->acquire->thread;
        }
    }
    pool_map_free(&locks);
}
