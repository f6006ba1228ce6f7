// Endings in which threads still run, but one gets nowhere: livelock and starvation.
#include "explain/stuck_threads.h"
#include "support/wording.h"

#include <string.h>

enum { MAX_LOOPS_EXPLAINED = 2, LOOP_STEPS = 64 };

// How much a step says about the loop that it is part of.
static int interest(const struct event *step) {
    if (step->operation == OP_LOAD || step->operation == OP_READ || step->operation == OP_TRY) return 2;
    return step->operation != OP_YIELD && step->operation != OP_SLEEP && step->operation != OP_ASLEEP;
}

// The run may end anywhere in a thread's loop, so one step that recurs stands for it: the same in any run.
// NULL for a thread that is simply blocked.
static const struct event *looping_step(struct traced_run *run, const struct event *stuck) {
    const struct event *recent[LOOP_STEPS], *best = NULL;
    size_t count = 0;
    FOR_EACH_EVENT_BEFORE (step, run, stuck) {
        if (count == LOOP_STEPS || step < run->events + (stuck - run->events) / 2) break;
        if (step->kind == EVENT_STEP && step->thread == stuck->thread) recent[count++] = step;
    }
    for (size_t i = 0; i < count; i++) {
        bool recurs = false;
        for (size_t earlier = i + 1; earlier < count; earlier++)
            recurs |= recent[earlier]->stack == recent[i]->stack;
        if (!recurs) continue;
        int gain = best ? interest(recent[i]) - interest(best) : 1;
        if (gain > 0 || (gain == 0 && strverscmp(place_label(run, recent[i]), place_label(run, best)) < 0))
            best = recent[i];
    }
    bool is_busy = operation_words(stuck->operation)->role == ROLE_MEMORY || stuck->operation == OP_SPIN ||
                   stuck->operation == OP_YIELD;
    return !best && is_busy ? stuck : best;
}

static void tell_last_change(struct story *story, const struct event *spinner) {
    struct traced_run *run = story->run;
    if (spinner->operation != OP_LOAD || run->dropped) return;
    const struct event *write = last_atomic_write(run, spinner->object, spinner);
    const struct event *read = result_of_step(run, spinner, EVENT_ATOMIC);
    const struct event *written = write ? result_of_step(run, write, EVENT_ATOMIC) : NULL;
    if (read && written && (int64_t)read->object != written->value)
        story_say(story, "A plain write has changed %s since %s wrote %s to it%s.",
                  object_phrase(run, spinner), thread_title(run, write->thread),
                  value_phrase(run, written->value), at_place(run, write));
    else if (write)
        story_say(story, "The last write to %s was made by %s%s.", object_phrase(run, spinner),
                  thread_title(run, write->thread), at_place(run, write));
    else
        story_say(story, "No atomic operation changed %s in this run.", object_phrase(run, spinner));
}

void tell_livelock(struct story *story) {
    struct traced_run *run = story->run;
    story->headline = story_message(story, "threads keep running and nothing changes");
    bool *shown = pool_allocate(run->pool, run->thread_count, sizeof *shown);
    FOR_EACH_STUCK (stuck, run) {
        const struct event *step = stuck->thread == NO_THREAD ? NULL : looping_step(run, stuck);
        if (!step) continue;
        shown[stuck->thread] = true;
        story_quote(story, step, step_phrase(run, step), "again and again");
        story_key(story, step);
        if (story->key_count <= MAX_LOOPS_EXPLAINED) tell_last_change(story, step);
    }
    if (!story->key_count) {
        key_by_root_waits(story);
        tell_missing_notifies(story, false);
    }
    add_other_rows(story, shown);
}

void tell_starvation(struct story *story) {
    struct traced_run *run = story->run;
    story->headline = story_message(story, "a waiter was passed over too often");
    const struct event *fault = next_event(run, NULL, EVENT_FAULT);
    const struct event *waiter =
        fault ? run_thread(run, fault->thread)->stuck : next_event(run, NULL, EVENT_STUCK);
    if (!waiter) waiter = fault;
    if (!waiter) return;
    story_quote(story, waiter, waiter->operation ? action_phrase(run, waiter) : "wait", "passed over");
    story_key(story, waiter);
    FOR_EACH_EVENT_BEFORE (event, run, waiter) {
        if (event->object != waiter->object || event->thread == NO_THREAD) continue;
        uint32_t served = event->kind == EVENT_WAKE ? event->other : event->thread;
        if ((event->kind != EVENT_ACQUIRE && event->kind != EVENT_WAKE) || served == waiter->thread) continue;
        story_say(story, "The last to be served before it was %s%s.", thread_title(run, served),
                  event->kind == EVENT_ACQUIRE ? at_place(run, event) : "");
        break;
    }
    story_say(story, "Nothing here serves waiters in the order they came: use a ticket or a fair semaphore.");
}
