// What led up to a failure, where the failing line does not show it.
#include "explain/story.h"

#include "support/wording.h"

#include <errno.h>
#include <string.h>

enum { MAX_STALE_SHOWN = 4, MAX_INTERRUPTIONS_SHOWN = 2 };

static const struct event *step_before(const struct traced_run *run, const struct event *limit) {
    FOR_EACH_EVENT_BEFORE (step, run, limit)
        if (step->kind == EVENT_STEP && step->thread == limit->thread) return step;
    return NULL;
}

static void tell_stale(struct story *story, const struct event *stale) {
    struct traced_run *run = story->run;
    const struct event *step = step_before(run, stale);
    if (!step) return;
    const char *object = object_phrase(run, step), *thread = thread_tag(run, step->thread);
    const char *value = value_phrase(run, stale->value), *other = thread_tag(run, stale->other);
    if (stale->operation == OP_TRY)
        story_say(story, "The weak compare-exchange of %s by %s%s failed, although it held the expected %s.",
                  object, thread, at_place(run, step), value);
    else if (stale->operation == OP_STORE)
        story_say(story,
                  "The store of %s to %s by %s%s was overwritten by that of %s%s: nothing orders the two.",
                  value, object, thread, at_place(run, step), other, at_place(run, stale));
    else
        story_say(story, "The load of %s by %s%s was stale: it read %s and missed the store by %s%s.", object,
                  thread, at_place(run, step), value, other, at_place(run, stale));
}

void tell_stale_loads(struct story *story) {
    const struct event *latest[MAX_STALE_SHOWN];
    size_t count = 0;
    FOR_EACH_EVENT_BEFORE (event, story->run, story->run->end)
        if (event->kind == EVENT_STALE && count < MAX_STALE_SHOWN) latest[count++] = event;
    while (count-- > 0) tell_stale(story, latest[count]);
}

void tell_null_origin(struct story *story) {
    struct traced_run *run = story->run;
    const struct event *read = next_event(run, NULL, EVENT_NULL_READ);
    const struct event *store = next_event(run, NULL, EVENT_NULL_STORED);
    if (!read) return;
    const char *name = object_name(run, read);
    if (!name && store) name = object_name(run, store);
    story_say(story, "Just before, %s read a null%s%s%s.", thread_tag(run, read->thread),
              name ? " from " : "", name ? name : "", at_place(run, read));
    if (store)
        story_say(story, "%s had stored it%s.", thread_title(run, store->thread), at_place(run, store));
}

static bool is_tried_again(struct traced_run *run, const struct event *error) {
    for (const struct event *event = error + 1; event < run->end; event++)
        if (event->thread == error->thread && (event->kind == EVENT_STEP || event->kind == EVENT_BLOCK) &&
            strcmp(place_label(run, event), place_label(run, error)) == 0)
            return true;
    return false;
}

// The handler that ran between the last step of the call and its error, or NULL.
static const struct event *handler_before(struct traced_run *run, const struct event *error) {
    FOR_EACH_EVENT_BEFORE (event, run, error) {
        if (event->thread != error->thread) continue;
        if (event->kind == EVENT_HANDLER) return event;
        if (event->kind == EVENT_ERROR && event->value == EINTR) return NULL;
        if (event->kind == EVENT_BLOCK) return NULL;
    }
    return NULL;
}

void tell_interruptions(struct story *story) {
    struct traced_run *run = story->run;
    size_t count = 0;
    FOR_EACH_EVENT_BEFORE (error, run, run->end) {
        if (error->kind != EVENT_ERROR || error->value != EINTR) continue;
        if (++count > MAX_INTERRUPTIONS_SHOWN) return;
        const struct event *handler = handler_before(run, error);
        if (!handler || is_tried_again(run, error)) continue;
        const char *function = symbols_frame(run->symbols, handler->object)->function;
        story_say(
            story,
            "The handler%s%s of %s cut the call of %s%s short. It failed with EINTR, and was not made again.",
            *function ? " " : "", function, signal_name(run, handler), thread_tag(run, error->thread),
            at_place(run, error));
    }
}

static bool is_called_from(const struct place *place, const struct frame *caller) {
    for (size_t i = 0; i < place->count; i++)
        if (place->frames[i]->file && caller->file && strcmp(place->frames[i]->file, caller->file) == 0 &&
            strcmp(place->frames[i]->function, caller->function) == 0)
            return true;
    return false;
}

// The innermost handler that the thread is in at its last event, or NULL. One may have been left by a jump,
// so it must be on the stack too.
static const struct event *handler_around(struct traced_run *run, const struct event *last) {
    if (!run_thread(run, last->thread)->has_run_handler) return NULL;
    size_t returns = 0;
    FOR_EACH_EVENT_BEFORE (event, run, last) {
        if (event->thread != last->thread) continue;
        returns += event->kind == EVENT_HANDLER_RETURN;
        if (event->kind != EVENT_HANDLER || returns--) continue;
        const struct frame *function = symbols_frame(run->symbols, event->object);
        while (function->caller) function = function->caller;
        return is_called_from(event_place(run, last), function) ? event : NULL;
    }
    return NULL;
}

void tell_running_handlers(struct story *story) {
    struct traced_run *run = story->run;
    const struct event *failure = next_event(run, NULL, EVENT_ACCESS);
    if (!failure) failure = next_event(run, NULL, EVENT_FAULT);
    size_t count = 0;
    FOR_EACH_EVENT (last, run) {
        if (last->kind != EVENT_STUCK && last != failure) continue;
        const struct event *handler = handler_around(run, last);
        if (handler && ++count <= MAX_INTERRUPTIONS_SHOWN)
            story_say(story, "%s is inside the handler of %s%s.", thread_tag(run, last->thread),
                      signal_name(run, handler), at_place(run, last));
    }
}

// Only if the function that fails has read the clock since its last step.
void tell_virtual_clock(struct story *story) {
    struct traced_run *run = story->run;
    const struct event *fault = next_event(run, NULL, EVENT_FAULT);
    if (!fault || !is_giving_up(run->outcome.ending)) return;
    const struct frame *check = event_place(run, fault)->user;
    FOR_EACH_EVENT_BEFORE (event, run, fault) {
        if (event->thread != fault->thread) continue;
        if (event->kind == EVENT_STEP && operation_words(event->operation)->unnamed) return;
        if (event->kind == EVENT_STEP && (event->operation == OP_JOIN || event->operation == OP_ASLEEP))
            return;
        if (event->kind != EVENT_CLOCK || !is_called_from(event_place(run, event), check)) continue;
        story_say(
            story,
            "%s read the clock%s, %.9g s into the run. That clock is virtual: it hardly moves while threads "
            "compute, and jumps when they sleep. The date starts at 1 January 2026.",
            thread_tag(run, event->thread), at_place(run, event), (double)event->time / 1e9);
        return;
    }
}
