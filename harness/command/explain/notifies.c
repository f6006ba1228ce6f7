// Why nothing woke a sleeper: the notify came too early, went to the wrong waiter, or never came.
#include "explain/story.h"
#include "explain/stuck_threads.h"
#include "support/wording.h"

#include <string.h>

enum { MAX_CHANGES_SHOWN = 3 };

struct inquiry {
    struct story *story;
    struct traced_run *run;
    const struct event *sleeper; // its EVENT_STUCK
    const struct event *slept;   // its last step
    const struct event *notify;  // the last one on its object, or NULL
    const char *object;
    bool in_library;
    bool is_condition; // the program itself tests and notifies, as it does not with a semaphore or a latch
};

// The C++ library's semaphores, latches and futures see to their own wakeups, and so do libheddle's.
static bool is_left_to_library(const struct inquiry *inquiry) {
    const struct place *place = event_place(inquiry->run, inquiry->sleeper);
    return inquiry->in_library && !inquiry->is_condition && place->call->owner == OWNER_STANDARD &&
           !strstr(enclosing_call(inquiry->sleeper->operation, place), "atomic::wait");
}

// A library may find no waiter and never get as far as a futex wake, so there the user's call is what counts.
static bool is_library_notify(const struct inquiry *inquiry, const struct event *event) {
    static const char *const verbs[] = {"notify", "post", "release", "count_down", "arrive", "signal", NULL};
    const char *call = enclosing_call(event->operation, event_place(inquiry->run, event));
    if (!call || !contains_any(call, verbs)) return false;
    const char *name = object_name(inquiry->run, event);
    return name && strcmp(name, inquiry->object) == 0;
}

static const struct event *last_notify(const struct inquiry *inquiry) {
    FOR_EACH_EVENT_BEFORE (event, inquiry->run, inquiry->sleeper) {
        if (event->kind != EVENT_STEP) continue;
        bool notifies = operation_words(event->operation)->role == ROLE_NOTIFY;
        // A library's waiter sleeps on a word of its stack, which an earlier call may have used as well.
        bool may_match = !inquiry->in_library || event > inquiry->slept;
        if (notifies && may_match && event->object == inquiry->sleeper->object) return event;
        if (inquiry->in_library && is_library_notify(inquiry, event)) return event;
    }
    return NULL;
}

// Whether the notify woke `thread`. With NO_THREAD, any will do. Returns the EVENT_WAKE.
static const struct event *wake_by(const struct inquiry *inquiry, uint32_t thread) {
    const struct event *event = inquiry->notify + 1;
    for (; event < inquiry->run->end && event->kind != EVENT_STEP; event++)
        if (event->kind == EVENT_WAKE && event->value == WAKE_NOTIFY &&
            (thread == NO_THREAD || event->other == thread))
            return event;
    return NULL;
}

// The sleeper's RELEASE of the mutex that it waits with, or NULL.
static const struct event *mutex_release(const struct inquiry *inquiry) {
    FOR_EACH_EVENT_BEFORE (event, inquiry->run, inquiry->sleeper) {
        if (event->thread != inquiry->sleeper->thread) continue;
        if (event->kind == EVENT_RELEASE) return event;
        if (event->kind == EVENT_STEP &&
            event_place(inquiry->run, event)->user != event_place(inquiry->run, inquiry->slept)->user)
            break;
    }
    return NULL;
}

// The last ACQUIRE of `mutex` before `limit`, or NULL.
static const struct event *last_acquire(const struct traced_run *run, uint64_t mutex,
                                        const struct event *limit) {
    FOR_EACH_EVENT_BEFORE (event, run, limit)
        if (event->kind == EVENT_ACQUIRE && event->object == mutex) return event;
    return NULL;
}

static const char *notify_phrase(const struct inquiry *inquiry) {
    struct traced_run *run = inquiry->run;
    const struct event *notify = inquiry->notify;
    return pool_format(run->pool, "The last %s, from %s%s,", action_noun(run, notify),
                       thread_tag(run, notify->thread), at_place(run, notify));
}

// The notify fell between the sleeper's look at its condition and its wait.
static bool tell_unguarded_notify(const struct inquiry *inquiry) {
    struct traced_run *run = inquiry->run;
    const struct event *release = mutex_release(inquiry);
    const struct event *acquire = release ? last_acquire(run, release->object, release) : NULL;
    if (!acquire || acquire > inquiry->notify || inquiry->notify->thread == inquiry->sleeper->thread)
        return false;
    story_say(inquiry->story, "%s came too early: %s had taken its lock but was not yet waiting.",
              notify_phrase(inquiry), thread_title(run, inquiry->sleeper->thread));
    const char *mutex = NULL;
    for (; acquire && !mutex; acquire = last_acquire(run, acquire->object, acquire))
        mutex = object_name(run, acquire);
    story_say(inquiry->story,
              "%s did not hold %s. Change the condition under it, or take it before notifying.",
              thread_tag(run, inquiry->notify->thread), mutex ? mutex : "the mutex of that wait");
    return true;
}

// In a library, each waiter may sleep on a word of its own.
static bool sleeps_beside(const struct inquiry *inquiry, uint32_t thread) {
    const struct event *stuck = run_thread(inquiry->run, thread)->stuck;
    return stuck &&
           (stuck->object == inquiry->sleeper->object ||
            (inquiry->in_library && strcmp(object_phrase(inquiry->run, stuck), inquiry->object) == 0));
}

// The steps, latest first, in which threads may have changed what the sleeper waits for.
struct changes {
    const struct event *items[MAX_CHANGES_SHOWN];
    size_t count;
    bool has_more;
};

static void add_change(struct changes *changes, const struct event *change) {
    for (size_t i = 0; i < changes->count; i++)
        if (changes->items[i]->stack == change->stack) return;
    if (changes->count == MAX_CHANGES_SHOWN)
        changes->has_more = true;
    else
        changes->items[changes->count++] = change;
}

// Of a word, the last write is the one. Under a mutex, any holder may have made the change.
static struct changes changes_after(const struct inquiry *inquiry, const struct event *start) {
    struct traced_run *run = inquiry->run;
    const struct event *write = last_atomic_write(run, inquiry->sleeper->object, inquiry->sleeper);
    if (write && write > start && !inquiry->is_condition) return (struct changes){{write}, .count = 1};
    const struct event *release = mutex_release(inquiry);
    struct changes changes = {0};
    for (const struct event *event = inquiry->sleeper; release && --event > start;)
        if (event->kind == EVENT_ACQUIRE && event->object == release->object &&
            !sleeps_beside(inquiry, event->thread))
            add_change(&changes, event);
    return changes;
}

// "T1 (put) took `lock` at queue.c:9 and T2 (count) took `lock` at queue.c:20"
static const char *changes_phrase(struct traced_run *run, const struct changes *changes) {
    const char *phrases[MAX_CHANGES_SHOWN];
    for (size_t i = 0; i < changes->count; i++) {
        const struct event *change = changes->items[changes->count - 1 - i];
        phrases[i] = pool_format(run->pool, "%s %s %s%s", thread_title(run, change->thread),
                                 change->kind == EVENT_ACQUIRE ? "took" : "changed",
                                 object_phrase(run, change), at_place(run, change));
    }
    return pool_format(run->pool, "%s%s", changes->has_more ? "among others, " : "",
                       listed(run->pool, phrases, changes->count));
}

static bool tell_silent_change(const struct inquiry *inquiry) {
    struct changes changes = changes_after(inquiry, inquiry->slept);
    if (!changes.count || !could_go_on(inquiry->sleeper)) return false;
    story_say(inquiry->story, "The notify never came: %s while %s slept, and did not wake it.",
              changes_phrase(inquiry->run, &changes), thread_tag(inquiry->run, inquiry->sleeper->thread));
    return true;
}

// A read, or a call of libheddle, makes its step before it finds that it has to wait.
static bool has_got_something(struct traced_run *run, const struct event *step) {
    const struct event *block = result_of_step(run, step, EVENT_BLOCK);
    bool is_in_library = enclosing_call(step->operation, event_place(run, step));
    if (step->operation == OP_TRY) return !is_in_library && !error_of_step(run, step);
    if ((step->operation == OP_RECEIVE || is_in_library) && block &&
        event_place(run, block)->user == event_place(run, step)->user)
        return false;
    return (step->operation == OP_SEM_WAIT || step->operation == OP_RECEIVE) && !error_of_step(run, step);
}

// Who used up what the last post or write made available.
static const struct event *taker_after_notify(const struct inquiry *inquiry) {
    for (const struct event *event = inquiry->sleeper; --event > inquiry->notify;)
        if (event->kind == EVENT_STEP && event->object == inquiry->notify->object &&
            has_got_something(inquiry->run, event))
            return event;
    return NULL;
}

static void tell_early_notify(const struct inquiry *inquiry) {
    struct traced_run *run = inquiry->run;
    const char *sleeper = thread_title(run, inquiry->sleeper->thread);
    const struct event *wake = wake_by(inquiry, inquiry->sleeper->thread);
    if (!wake && could_go_on(inquiry->sleeper) && tell_unguarded_notify(inquiry)) return;
    bool told = tell_silent_change(inquiry);
    if (wake) {
        story_say(inquiry->story, "%s woke %s, which went back to sleep%s.", notify_phrase(inquiry), sleeper,
                  told ? "" : ", and no other followed");
    } else if (told || !could_go_on(inquiry->sleeper)) {
        story_say(inquiry->story, "%s came before %s began to wait on %s%s.", notify_phrase(inquiry), sleeper,
                  inquiry->object, told ? "" : ", and no other followed");
    } else {
        story_say(inquiry->story, "%s came too early: %s was not yet waiting on %s.", notify_phrase(inquiry),
                  sleeper, inquiry->object);
        if (inquiry->is_condition)
            story_say(inquiry->story,
                      "A notify is not remembered: record the event under the lock, and test for "
                      "it before waiting.");
    }
}

// The notify may have been meant for the waiter that it woke, and the sleeper's own change have come later.
static void advise_on_sharing(const struct inquiry *inquiry) {
    struct changes later = changes_after(inquiry, inquiry->notify);
    if (later.count)
        story_say(inquiry->story, "After that, %s with no notify. If %s waits for that, notify there.",
                  changes_phrase(inquiry->run, &later), thread_tag(inquiry->run, inquiry->sleeper->thread));
    story_say(inquiry->story, "%s that wait for different things share %s: broadcast, or give each its own.",
              later.count ? "If not, threads" : "Threads", inquiry->object);
}

static void tell_wrong_waiter(const struct inquiry *inquiry, uint32_t woken) {
    struct traced_run *run = inquiry->run;
    if (sleeps_beside(inquiry, woken)) {
        story_say(inquiry->story, "%s woke %s, which went back to sleep.", notify_phrase(inquiry),
                  thread_title(run, woken));
        if (could_go_on(inquiry->sleeper) && !could_go_on(run_thread(run, woken)->stuck))
            advise_on_sharing(inquiry);
        return;
    }
    story_say(inquiry->story, "%s woke %s and left %s asleep.", notify_phrase(inquiry),
              thread_title(run, woken), thread_tag(run, inquiry->sleeper->thread));
    if (could_go_on(inquiry->sleeper))
        story_say(inquiry->story, "There were fewer wakeups than waiters that could go on: notify for each "
                                  "change, or wake them all.");
}

static void tell_fault_of_library(const struct inquiry *inquiry, const char *call) {
    const struct place *place = event_place(inquiry->run, inquiry->sleeper);
    const char *inside = "";
    for (size_t i = 0; i < place->count && place->frames[i] != place->user && !*inside; i++)
        if (place->frames[i]->file && place->frames[i]->owner == OWNER_STANDARD)
            inside = pool_format(inquiry->run->pool, " at %s", place->frames[i]->label);
    story_say(inquiry->story, "%s sleeps inside %s%s, although that call could return.",
              thread_title(inquiry->run, inquiry->sleeper->thread), call, inside);
    story_say(inquiry->story,
              "It is the library's job to wake it, so look for the fault there, not at your line.");
}

// The last to arrive runs the barrier's completion function, and may be stuck in that.
static bool is_completing_barrier(struct traced_run *run) {
    FOR_EACH_STUCK (stuck, run) {
        const struct place *place = event_place(run, stuck);
        bool is_callback = false;
        for (size_t i = 0; i < place->count; i++) {
            const struct frame *frame = place->frames[i];
            if (is_callback && frame->owner == OWNER_STANDARD && strstr(frame->function, "barrier"))
                return true;
            is_callback |= frame == place->user;
        }
    }
    return false;
}

static void tell_missing_arrival(const struct inquiry *inquiry) {
    if (!is_completing_barrier(inquiry->run))
        story_say(inquiry->story, "There were fewer arrivals at %s than it waits for.", inquiry->object);
}

void tell_missing_notify(struct story *story, const struct event *sleeper) {
    struct traced_run *run = story->run;
    const char *call = enclosing_call(sleeper->operation, event_place(run, sleeper));
    struct inquiry inquiry = {.story = story,
                              .run = run,
                              .sleeper = sleeper,
                              .slept = run_thread(run, sleeper->thread)->last_step,
                              .object = object_phrase(run, sleeper),
                              .in_library = call != NULL,
                              .is_condition =
                                  call ? strcasestr(call, "cond") != NULL : sleeper->operation == OP_WAIT};
    if (call && could_go_on(sleeper) && is_left_to_library(&inquiry)) {
        tell_fault_of_library(&inquiry, call);
        return;
    }
    if (sleeper->operation == OP_BARRIER ||
        (call && contains_any(call, (const char *[]){"latch", "barrier", NULL}))) {
        tell_missing_arrival(&inquiry);
        return;
    }
    if (!inquiry.slept) return;
    inquiry.notify = last_notify(&inquiry);
    if (!inquiry.notify) {
        if (tell_silent_change(&inquiry)) return;
        // A descriptor is not notified, and what makes a poll ready has another descriptor.
        if (inquiry.in_library || run->dropped || sleeper->operation == OP_POLL ||
            sleeper->operation == OP_RECEIVE)
            story_say(story, "The wakeup never came: nothing woke %s once it waited on %s.",
                      thread_title(run, sleeper->thread), inquiry.object);
        else
            story_say(story, "The wakeup never came: no thread notified %s in this run.", inquiry.object);
        return;
    }
    const struct event *taker = taker_after_notify(&inquiry), *wake = wake_by(&inquiry, NO_THREAD);
    if (taker)
        story_say(story, "%s was used up by %s%s, and no other followed.", notify_phrase(&inquiry),
                  thread_title(run, taker->thread), at_place(run, taker));
    else if (inquiry.notify > inquiry.slept && wake)
        tell_wrong_waiter(&inquiry, wake->other);
    else if (inquiry.notify > inquiry.slept)
        story_say(story, "%s did not wake %s.", notify_phrase(&inquiry), thread_title(run, sleeper->thread));
    else
        tell_early_notify(&inquiry);
}
