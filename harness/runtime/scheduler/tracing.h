// Writes the trace of a run, when one was asked for.
#ifndef HEDDLE_SCHEDULER_TRACING_H
#define HEDDLE_SCHEDULER_TRACING_H

#include "scheduler/run.h"

void trace_begin(void);
// A trace that gets too long loses its older half. With `keeps`, the events so far are spared.
void trace_keep_so_far(bool keeps);
void trace_append(struct event event);
// These return an index for an event.
uint32_t trace_stack(void);
// For code that runs often: late in a long run, it reuses the stack that was found at this place.
uint32_t trace_busy_stack(uintptr_t place);
// Walks the stack only the first time that a thread of this routine is at this place.
uint32_t trace_stack_once(uintptr_t code);
uint32_t trace_frames(const uintptr_t *frames, size_t count);
uint32_t trace_text(const char *text);
// An event that says what the thread waits for.
void trace_wait(enum event_kind kind, const struct thread *thread, int64_t value);

void trace_own_event(struct event event, bool with_stack);
// The running thread goes on with its operation.
void trace_step(void);
// One of the events that tell what came of a step.
void trace_detail(struct event event);

// Names the present, so that an event of `kind` at the end can be shown where it happened.
uint32_t trace_moment(void);
void trace_mark_moment(uint32_t moment, enum event_kind kind);

// An event of the running thread. As a macro, it does not even build the event unless the run is traced.
#define trace_event(...) (UNLIKELY(run->is_tracing) ? trace_own_event(__VA_ARGS__) : (void)0)

// The running thread now holds a lock (EVENT_ACQUIRE), or no longer does (EVENT_RELEASE).
HOT void trace_lock(enum event_kind kind, const void *lock, bool shared) {
    trace_event((struct event){.kind = (uint8_t)kind,
                               .other = NO_THREAD,
                               .stack = self->stack,
                               .object = (uintptr_t)lock,
                               .value = shared},
                false);
}

#endif
