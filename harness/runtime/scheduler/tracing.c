// Appends events, stacks and text to the trace.
#include "scheduler/tracing.h"

#include "base/system.h"
#include "scheduler/scheduler_internal.h"
#include "scheduler/stack.h"

#include <errno.h>
#include <sys/prctl.h>

enum { EXACT_STACKS = 20000 };

static struct map stacks_by_frames, stacks_by_place;
static uint32_t stacks_walked, kept_events, steps_traced;

void trace_begin(void) {
    struct trace *trace = &channel->trace;
    trace->event_count = trace->dropped = 0;
    trace->frame_count = trace->text_size = 1;
    stacks_by_frames = stacks_by_place = (struct map){0};
    stacks_walked = kept_events = steps_traced = 0;
}

void trace_keep_so_far(bool keeps) {
    kept_events = keeps && channel->trace.event_count < TRACE_EVENTS / 4 ? channel->trace.event_count : 0;
}

// The end of a run explains more than its start, so the older half goes, bar what names threads and choices.
static void make_room(struct trace *trace) {
    uint32_t kept = 0;
    for (uint32_t index = 0; index < trace->event_count; index++) {
        uint8_t kind = trace->events[index].kind;
        bool is_named = kind == EVENT_SPAWN || kind == EVENT_NAME || kind == EVENT_DEPARTURE ||
                        (kind >= EVENT_MEMBER && kind <= EVENT_CALL);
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

// gdb knows a thread by the kernel's name for it.
static void show_to_debugger(const struct thread *me) {
    char name[16];
    format_into(name, sizeof name, "T%u", me->id);
    if (me->operation == OP_START || steps_traced == 1) system_call(SYS_prctl, PR_SET_NAME, name);
    if (steps_traced == channel->debug_step) stop_for_debugger();
}

void trace_step(void) {
    const struct thread *me = self;
    bool is_counted = me->key.thread == me->id && me->operation != OP_START && !is_access(me->operation);
    trace_own_event((struct event){.kind = EVENT_STEP,
                                   .detail = me->key.operation,
                                   .operation = me->operation,
                                   .other = NO_THREAD,
                                   .stack = me->stack,
                                   .object = (uintptr_t)me->object,
                                   .number = ++steps_traced,
                                   .ordinal = is_counted ? me->key.ordinal : 0},
                    false);
    if (channel->settings.debug) show_to_debugger(me);
}

void trace_detail(struct event event) {
    if (!self || fairness_is_forced || pace.is_spinning_on) return;
    struct trace *trace = &channel->trace;
    const struct event *last = trace->event_count ? &trace->events[trace->event_count - 1] : NULL;
    bool has_stack = event.kind == EVENT_ERROR || event.kind == EVENT_CLOCK;
    // A loop that makes no step must not fill the trace.
    if (last && last->kind == event.kind && last->thread == self->id && !last->is_before &&
        (has_stack ||
         (event.operation == OP_FENCE && last->operation == OP_FENCE && last->detail == event.detail)))
        trace->event_count--;
    int error = errno;
    event.other = NO_THREAD;
    if (has_stack) event.stack = trace_busy_stack(self->place);
    trace_own_event(event, false);
    errno = error;
}

uint32_t trace_moment(void) { return channel->trace.event_count; }

void trace_mark_moment(uint32_t moment, enum event_kind kind) {
    struct trace *trace = &channel->trace;
    if (moment && moment <= trace->event_count && !trace->dropped)
        trace->events[moment - 1].is_before |= moment_bit(kind);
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
    uintptr_t frames[MAX_STACK_FRAMES];
    return trace_frames(frames, walk_stack(frames, MAX_STACK_FRAMES));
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
    trace_append((struct event){.kind = (uint8_t)kind,
                                .operation = wait ? (uint8_t)wait->operation : thread->operation,
                                .thread = thread->id,
                                .other = can_run(thread) ? NO_THREAD : thread->in_the_way,
                                .stack = thread->stack,
                                .text = wait ? trace_text(wait->name) : 0,
                                .object = (uintptr_t)thread->object,
                                .value = value});
}
