// Says what each variation and each injected failure did.
#include "explain/variations.h"

#include "explain/phrases.h"
#include "explain/story.h"

static const char *short_size(uint32_t way) {
    return way == 1   ? "only one byte"
           : way == 2 ? "at most half of its bytes"
                      : "at most all but one of its bytes";
}

const char *variation_phrase(struct traced_run *run, const struct event *event) {
    const char *thread = thread_tag(run, event->thread);
    uint32_t way = departure_of(run, event)->value;
    switch (event->operation) {
    case OP_SPIN_ON: return pool_format(run->pool, "%s spins on until its count runs out", thread);
    case OP_PATIENCE: return "a wait lasts for as long as the other threads are busy";
    case OP_CLOCK_START:
        return way <= 3 ? "the clock is first read just before a full second"
                        : "the clock is first read partway through a second";
    case OP_CHILD_FIRST: return "the child process runs before its parent goes on";
    case OP_HANDLE_REUSE: return "a new thread gets the pthread_t of one that is gone";
    case OP_CANCEL_TIMING:
        return pool_format(run->pool, "the cancel of %s comes while it is inside a call", thread);
    case OP_SIGNAL_TIMING:
        return pool_format(run->pool, "a signal for the process comes just as %s blocks it or ends", thread);
    case OP_THREAD_FAULT:
        return pool_format(run->pool, "the creation of a thread by %s fails with EAGAIN", thread);
    case OP_MEMORY_FAULT: return pool_format(run->pool, "an allocation by %s fails", thread);
    case OP_INTERRUPT_FAULT:
        return pool_format(run->pool, "a call of %s returns EINTR instead of waiting", thread);
    case OP_SHORT_IO_FAULT:
        return pool_format(run->pool, "a read or write by %s is short and moves %s", thread, short_size(way));
    case OP_CLOCK_FAULT:
        return pool_format(run->pool, "the wall clock is stepped %s by a day", way == 1 ? "forward" : "back");
    default: return pool_format(run->pool, "%s gets option %u", thread, way);
    }
}

void tell_injected_faults(struct story *story) {
    struct traced_run *run = story->run;
    FOR_EACH_EVENT (event, run) {
        const struct departure *departure = departure_of(run, event);
        if (departure && departure->action == ACTION_VARY && is_fault(event->operation))
            story_say(story, "As --faults allows, %s%s.", variation_phrase(run, event), at_place(run, event));
    }
}
