// Finds who holds libheddle's mutexes. This relies on two things about the mutex: each call begins with an
// update of the mutex's first word, and a call that gets the lock ends with one.
#include "explain/library_locks.h"

#include <string.h>

enum call_kind { CALL_NONE, CALL_LOCK, CALL_ATTEMPT, CALL_UNLOCK };

struct call {
    enum call_kind kind;
    const struct event *first, *last;
    bool returned;
};

static enum call_kind call_kind_at(const struct place *place) {
    static const struct {
        const char *function;
        enum call_kind kind;
    } calls[] = {{"heddle_mutex_lock", CALL_LOCK},
                 {"heddle_mutex_try_lock", CALL_ATTEMPT},
                 {"heddle_mutex_lock_until", CALL_ATTEMPT},
                 {"heddle_mutex_unlock", CALL_UNLOCK}};
    for (size_t i = 0; i < place->count && place->frames[i] != place->user; i++)
        for (size_t known = 0; known < COUNT_OF(calls); known++)
            if (strcmp(place->frames[i]->function, calls[known].function) == 0) return calls[known].kind;
    return CALL_NONE;
}

static bool shows_where_thread_is(const struct event *event) {
    return event->thread != NO_THREAD && (event->kind == EVENT_STEP || event->kind == EVENT_STUCK ||
                                          event->kind == EVENT_FAULT || event->kind == EVENT_ACCESS);
}

static bool continues(struct traced_run *run, const struct call *call, const struct event *event) {
    const struct place *place = event_place(run, event);
    return call_kind_at(place) == call->kind && event->stack != call->first->stack &&
           place->user == event_place(run, call->first)->user;
}

// Returns the call that each event is part of, or NULL if there is no call at all.
static struct call **find_calls(struct traced_run *run) {
    struct call **calls = NULL, **current = pool_allocate(run->pool, run->thread_count, sizeof *current);
    FOR_EACH_EVENT (event, run) {
        if (!shows_where_thread_is(event)) continue;
        struct call **call = &current[event->thread];
        if (*call && !continues(run, *call, event)) {
            (*call)->returned = true;
            *call = NULL;
        }
        bool may_begin = !*call && event->kind == EVENT_STEP && event->operation == OP_UPDATE;
        enum call_kind kind = may_begin ? call_kind_at(event_place(run, event)) : CALL_NONE;
        if (kind != CALL_NONE) {
            *call = pool_allocate(run->pool, 1, sizeof **call);
            **call = (struct call){.kind = kind, .first = event};
        }
        if (!*call) continue;
        if (!calls) calls = pool_allocate(run->pool, (size_t)(run->end - run->events), sizeof *calls);
        (*call)->last = event;
        calls[event - run->events] = *call;
    }
    return calls;
}

static struct event lock_event(enum event_kind kind, const struct call *call) {
    struct event event = *call->first;
    event.kind = (uint16_t)kind;
    event.operation = OP_LOCK;
    return event;
}

void add_library_locks(struct traced_run *run) {
    struct call **calls = find_calls(run);
    if (!calls) return;
    struct pool_map holders = {0};
    struct event *events = NULL;
    size_t count = 0;
    FOR_EACH_EVENT (event, run) {
        APPEND(events, count, *event);
        struct call *call = calls[event - run->events];
        if (!call) continue;
        uint64_t mutex = call->first->object;
        struct call **holder = (struct call **)pool_map_slot(&holders, run->pool, mutex);
        if (event->kind == EVENT_STUCK && call->kind != CALL_UNLOCK) {
            events[count - 1].operation = OP_LOCK;
            events[count - 1].object = mutex;
            events[count - 1].other = *holder ? (*holder)->first->thread : NO_THREAD;
        }
        bool may_take = call->kind == CALL_LOCK || (call->kind == CALL_ATTEMPT && !*holder);
        bool takes = may_take && call->returned && event == call->last && event->object == mutex;
        if (*holder && (takes || (call->kind == CALL_UNLOCK && event == call->first))) {
            APPEND(events, count, lock_event(EVENT_RELEASE, *holder));
            *holder = NULL;
        }
        if (!takes) continue;
        APPEND(events, count, lock_event(EVENT_ACQUIRE, call));
        *holder = call;
    }
    pool_map_free(&holders);
    run->events = pool_adopt(run->pool, events);
    run->end = events + count;
}
