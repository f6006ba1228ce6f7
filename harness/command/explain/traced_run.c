// Copies a run out of the channel, and checks it.
#include "explain/traced_run.h"

#include "explain/library_locks.h"
#include "explain/lineage.h"
#include "support/wording.h"

#include <stdlib.h>
#include <string.h>

// No run makes as many threads as this before its trace is full.
enum { THREAD_NUMBERS = TRACE_EVENTS, MAX_HOLDS = 256, MAX_NAME = 200 };

// The copy has a zeroed element after the last, which ends a stack or a string.
static void *copy_array(struct pool *pool, const void *array, size_t count, size_t size) {
    return memcpy(pool_allocate(pool, count + 1, size), array, count * size);
}

static void check_thread(struct traced_run *run, uint32_t *number) {
    if (*number >= THREAD_NUMBERS)
        *number = NO_THREAD;
    else if (*number >= run->thread_count)
        run->thread_count = *number + 1;
}

static void copy_trace(struct traced_run *run, const struct trace *trace) {
    uint32_t event_count = at_most(trace->event_count, TRACE_EVENTS);
    uint32_t frame_count = at_most(trace->frame_count, TRACE_FRAMES);
    uint32_t text_size = at_most(trace->text_size, TRACE_TEXT);
    run->dropped = trace->dropped;
    run->frames = copy_array(run->pool, trace->frames, frame_count, sizeof *run->frames);
    run->text = copy_array(run->pool, trace->text, text_size, 1);
    run->frames[0] = 0;
    run->text[0] = '\0';
    run->events = run->end = copy_array(run->pool, trace->events, event_count, sizeof *run->events);
    for (uint32_t i = 0; i < event_count; i++) {
        struct event event = run->events[i];
        if (event.kind >= EVENT_KIND_COUNT || event.operation >= OPERATION_COUNT) continue;
        if (event.stack >= frame_count) event.stack = 0;
        if (event.text >= text_size) event.text = 0;
        if (event.kind == EVENT_STUCK)
            event.detail = event.other != NO_THREAD && event.other >= THREAD_NUMBERS;
        check_thread(run, &event.thread);
        check_thread(run, &event.other);
        // Whoever took a semaphore's last permit does not hold it: any thread may post the next.
        if (event.kind == EVENT_STUCK && event.operation == OP_SEM_WAIT) event.other = NO_THREAD;
        *run->end++ = event;
    }
}

static void release(struct traced_thread *thread, uint64_t object) {
    for (size_t i = thread->hold_count; i-- > 0;) {
        if (thread->holds[i]->object != object) continue;
        for (thread->hold_count--; i < thread->hold_count; i++) thread->holds[i] = thread->holds[i + 1];
        return;
    }
}

static void follow_other(struct traced_run *run, const struct event *event, struct traced_thread *other) {
    if (event->kind == EVENT_SPAWN) {
        other->seen = true;
        other->start_routine = event->object;
    }
    if (event->kind == EVENT_NAME && event->value == 1) {
        other->is_timer = true;
        other->name = "heddle's timers";
    }
    if (event->kind == EVENT_NAME && run->text[event->text])
        other->name = printable(run->pool, pool_format(run->pool, "%.*s", MAX_NAME, run->text + event->text));
}

static void follow(struct event *event, struct traced_thread *thread) {
    thread->seen = true;
    bool happens_at_step = event->kind == EVENT_ACQUIRE || event->kind == EVENT_UNHEARD;
    if (happens_at_step && !event->stack && thread->last_step) event->stack = thread->last_step->stack;
    switch (event->kind) {
    case EVENT_STEP: thread->last_step = event; break;
    case EVENT_STUCK: thread->stuck = event; break;
    case EVENT_FINISH: thread->finished = true; break;
    case EVENT_HANDLER: thread->has_run_handler = true; break;
    case EVENT_RELEASE: release(thread, event->object); break;
    case EVENT_ACQUIRE:
        if (thread->hold_count < MAX_HOLDS) APPEND(thread->holds, thread->hold_count, event);
        break;
    default: break;
    }
}

// A step that joins or cancels a thread has the same object as the step in which that thread finishes. The
// object may serve a later thread, so a join looks back for that step and a cancel looks ahead.
static void find_targets(struct traced_run *run, enum operation operation, bool look_ahead) {
    struct pool_map finishes = {0};
    size_t count = (size_t)(run->end - run->events);
    for (size_t i = 0; i < count; i++) {
        struct event *event = &run->events[look_ahead ? count - 1 - i : i];
        bool acts = event->kind == EVENT_STEP || event->kind == EVENT_DEPARTURE;
        if (!acts || (event->operation != OP_FINISH && event->operation != operation)) continue;
        struct event **finish = (struct event **)pool_map_slot(&finishes, run->pool, event->object);
        if (event->operation == OP_FINISH)
            *finish = event;
        else if (*finish && event->other == NO_THREAD)
            event->other = (*finish)->thread;
    }
    pool_map_free(&finishes);
}

static const char *outermost_function(const struct place *place) {
    for (size_t i = place->count; i-- > 0;)
        if (place->frames[i]->owner >= OWNER_BINARY && *place->frames[i]->function)
            return place->frames[i]->function;
    return NULL;
}

static void name_threads(struct traced_run *run) {
    if (!run->threads[0].name) run->threads[0].name = "main";
    for (uint32_t i = 0; i < run->thread_count; i++) {
        struct traced_thread *thread = &run->threads[i];
        if (thread->name || !thread->start_routine) continue;
        const struct frame *start = symbols_frame(run->symbols, thread->start_routine);
        while (start->caller) start = start->caller;
        if (start->owner >= OWNER_BINARY) thread->name = *start->function ? start->function : start->label;
    }
    FOR_EACH_EVENT (event, run) {
        // The stack of a stale load's event is that of the other thread's store.
        if (event->thread == NO_THREAD || event->kind == EVENT_STALE) continue;
        struct traced_thread *thread = &run->threads[event->thread];
        if (!thread->name) thread->name = outermost_function(event_place(run, event));
    }
    for (uint32_t i = 0; i < run->thread_count; i++)
        if (!run->threads[i].name) run->threads[i].name = "";
}

void run_load(struct traced_run *run, struct pool *pool, const struct channel *channel, bool is_plain) {
    *run = (struct traced_run){
        .pool = pool, .sources.pool = pool, .outcome = channel->outcome, .thread_count = 1};
    run->has_running_threads = channel->is_stuck_beside_others;
    run->outcome.message[MESSAGE_SIZE - 1] = '\0';
    choose_process(run, channel, is_plain);
    run->departure_count = at_most(channel->taken.count, MAX_DEPARTURES);
    run->departures =
        copy_array(pool, channel->taken.departures, run->departure_count, sizeof *run->departures);
    copy_trace(run, &channel->trace);
    keep_lineage(run, channel);
    find_holders_of_library_locks(run);
    find_targets(run, OP_JOIN, false);
    find_targets(run, OP_CANCEL, true);
    run->threads = pool_allocate(pool, run->thread_count, sizeof *run->threads);
    for (struct event *event = run->events; event < run->end; event++) {
        if (event->other != NO_THREAD) follow_other(run, event, &run->threads[event->other]);
        if (event->thread == NO_THREAD) continue;
        // A timer that has yet to go off is not stuck.
        if (event->kind == EVENT_STUCK && run->threads[event->thread].is_timer) event->kind = EVENT_BLOCK;
        follow(event, &run->threads[event->thread]);
    }
    name_threads(run);
    mark_threads_left_behind(run);
}

void run_close(struct traced_run *run) {
    for (uint32_t i = 0; i < run->thread_count; i++) free(run->threads[i].holds);
    pool_map_free(&run->places);
    pool_map_free(&run->objects);
    symbols_close(run->symbols);
}

const struct traced_thread *run_thread(const struct traced_run *run, uint32_t number) {
    static const struct traced_thread nobody = {.name = ""};
    return number < run->thread_count ? &run->threads[number] : &nobody;
}

const struct place *event_place(struct traced_run *run, const struct event *event) {
    void **slot = pool_map_slot(&run->places, run->pool, event->stack);
    if (!*slot) *slot = (void *)symbols_place(run->symbols, run->frames + event->stack, SIZE_MAX);
    return *slot;
}

const struct event *next_event(const struct traced_run *run, const struct event *after,
                               enum event_kind kind) {
    for (const struct event *event = after ? after + 1 : run->events; event < run->end; event++)
        if (event->kind == kind) return event;
    return NULL;
}

const struct event *result_of_step(const struct traced_run *run, const struct event *step,
                                   enum event_kind kind) {
    for (const struct event *event = step + 1; event < run->end && event->kind != EVENT_STEP; event++)
        if (event->kind == kind && event->thread == step->thread && event->operation != OP_FENCE)
            return event;
    return NULL;
}

const struct event *last_atomic_write(const struct traced_run *run, uint64_t object,
                                      const struct event *limit) {
    FOR_EACH_EVENT_BEFORE (step, run, limit) {
        if (step->kind != EVENT_STEP || step->object != object) continue;
        if (step->operation != OP_STORE && step->operation != OP_UPDATE) continue;
        const struct event *result = result_of_step(run, step, EVENT_ATOMIC);
        if (!result || result->operation != OP_TRY) return step;
    }
    return NULL;
}

const struct event *hold_of(const struct traced_run *run, uint32_t thread, uint64_t object) {
    const struct traced_thread *holder = run_thread(run, thread);
    for (size_t i = 0; i < holder->hold_count; i++)
        if (holder->holds[i]->object == object) return holder->holds[i];
    return NULL;
}

const struct departure *departure_of(const struct traced_run *run, const struct event *event) {
    if (event->kind != EVENT_DEPARTURE || (uint64_t)event->value >= run->departure_count) return NULL;
    const struct departure *departure = &run->departures[event->value];
    return departure->action < ACTION_COUNT ? departure : NULL;
}
