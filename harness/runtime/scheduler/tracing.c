// Appends events, stacks and text to the trace.
#include "scheduler/tracing.h"

#include "scheduler/stack.h"
#include "scheduler/strategy_contract.h"

enum { MAX_FRAMES = 48, EXACT_STACKS = 20000 };

static struct map stacks_by_frames, stacks_by_place;
static uint32_t stacks_walked, kept_events;

void trace_begin(void) {
    struct trace *trace = &channel->trace;
    trace->event_count = trace->dropped = 0;
    trace->frame_count = trace->text_size = 1;
    stacks_by_frames = stacks_by_place = (struct map){0};
    stacks_walked = kept_events = 0;
}

void trace_keep_so_far(bool keeps) {
    kept_events = keeps && channel->trace.event_count < TRACE_EVENTS / 4 ? channel->trace.event_count : 0;
}

// The end of a run explains more than its start, so the older half goes, bar what names threads and choices.
static void make_room(struct trace *trace) {
    uint32_t kept = 0;
    for (uint32_t index = 0; index < trace->event_count; index++) {
        uint16_t kind = trace->events[index].kind;
        bool is_named =
            kind == EVENT_SPAWN || kind == EVENT_NAME || kind == EVENT_DEPARTURE || kind >= EVENT_MEMBER;
        if (index >= TRACE_EVENTS / 2 || index < kept_events || (is_named && kept < TRACE_EVENTS / 4))
            trace->events[kept++] = trace->events[index];
    }
    trace->dropped += trace->event_count - kept;
    trace->event_count = kept;
}

void trace_append(struct event event) {
    struct trace *trace = &channel->trace;
    if (trace->event_count >= TRACE_EVENTS) make_room(trace);
    event.time = (uint64_t)run->now;
    trace->events[trace->event_count++] = event;
}

void trace_own_event(struct event event, bool with_stack) {
    event.thread = self->id;
    if (with_stack) event.stack = trace_stack();
    trace_append(event);
}

uint32_t trace_frames(const uintptr_t *frames, size_t count) {
    struct trace *trace = &channel->trace;
    uint64_t hash = count;
    for (size_t index = 0; index < count; index++) hash = mix(hash, frames[index]);
    void **known = map_place(&stacks_by_frames, hash | 1);
    if (!*known && count && trace->frame_count + count < TRACE_FRAMES) {
        *known = (void *)(uintptr_t)trace->frame_count;
        for (size_t index = 0; index < count; index++) trace->frames[trace->frame_count++] = frames[index];
        trace->frames[trace->frame_count++] = 0;
    }
    return (uint32_t)(uintptr_t)*known;
}

uint32_t trace_stack(void) {
    uintptr_t frames[MAX_FRAMES];
    return trace_frames(frames, walk_stack(frames, MAX_FRAMES));
}

uint32_t trace_busy_stack(uintptr_t place) {
    // Unwinding takes microseconds. In a long run, the same place at the same depth is taken for the same
    // stack.
    uintptr_t key = mix(place, (uintptr_t)__builtin_frame_address(0)) | 1;
    uint32_t stack = (uint32_t)(uintptr_t)map_find(&stacks_by_place, key);
    if (stack && stacks_walked >= EXACT_STACKS) return stack;
    stacks_walked++;
    stack = trace_stack();
    *map_place(&stacks_by_place, key) = (void *)(uintptr_t)stack;
    return stack;
}

uint32_t trace_stack_once(uintptr_t code) {
    uintptr_t key = mix(mix(code, self->contexts[self->depth % CONTEXT_DEPTH]), self->routine) | 1;
    uint32_t stack = (uint32_t)(uintptr_t)map_find(&stacks_by_place, key);
    if (stack) return stack;
    // Each level of a recursion is a new place.
    if (channel->trace.frame_count > TRACE_FRAMES / 2) return trace_frames(&code, 1);
    stack = trace_stack();
    *map_place(&stacks_by_place, key) = (void *)(uintptr_t)stack;
    return stack;
}

uint32_t trace_text(const char *text) {
    struct trace *trace = &channel->trace;
    size_t size = text ? strlen(text) + 1 : 0;
    if (!size || trace->text_size + size > TRACE_TEXT) return 0;
    uint32_t index = trace->text_size;
    memcpy(trace->text + index, text, size);
    trace->text_size += (uint32_t)size;
    return index;
}

void trace_wait(enum event_kind kind, const struct thread *thread, int64_t value) {
    const struct wait *wait = thread->wait;
    trace_append((struct event){.kind = (uint16_t)kind,
                                .operation = wait ? (uint16_t)wait->operation : thread->operation,
                                .thread = thread->id,
                                .other = can_run(thread) ? NO_THREAD : thread->in_the_way,
                                .stack = thread->stack,
                                .text = wait ? trace_text(wait->name) : 0,
                                .object = (uintptr_t)thread->object,
                                .value = value});
}
