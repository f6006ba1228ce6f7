// Endings in which no thread can run: deadlock and lost wakeup.
#include "explain/stuck_threads.h"
#include "support/wording.h"

#include <string.h>

enum { MAX_SLEEPS_EXPLAINED = 2 };

static size_t count_stuck(const struct traced_run *run) {
    size_t count = 0;
    FOR_EACH_STUCK (stuck, run) count++;
    return count;
}

static bool is_held_by_nobody(const struct traced_run *run, const struct event *stuck) {
    const struct traced_thread *holder = run_thread(run, stuck->other);
    bool is_gone = stuck->other == NO_THREAD ? names_no_thread(stuck) : holder->finished || !holder->seen;
    return stuck->operation == OP_LOCK && is_gone && !run->dropped &&
           !hold_of(run, stuck->other, stuck->object);
}

// Behind a wrapper, every lock is taken at one line. The caller's line in which the holder's hold and wait
// differ says more.
static const char *place_of_hold(struct traced_run *run, const struct event *hold) {
    const struct event *stuck = run_thread(run, hold->thread)->stuck;
    const struct place *taken = event_place(run, hold), *waits = stuck ? event_place(run, stuck) : taken;
    bool is_wrapped = hold->operation == OP_UPDATE || strcmp(taken->user->label, waits->user->label) == 0;
    for (size_t outer = 1; is_wrapped && outer <= taken->count && outer <= waits->count; outer++) {
        const struct frame *frame = taken->frames[taken->count - outer];
        if (frame->owner == taken->user->owner &&
            strcmp(frame->label, waits->frames[waits->count - outer]->label) != 0)
            return frame->label;
    }
    return taken->user->label;
}

static const char *obstacle(struct traced_run *run, const struct event *stuck) {
    if (stuck->other == NO_THREAD || stuck->operation == OP_JOIN || is_held_by_nobody(run, stuck)) return "";
    const char *other = stuck->other == stuck->thread ? "itself" : thread_tag(run, stuck->other);
    const struct traced_thread *thread = run_thread(run, stuck->other);
    const struct event *hold = hold_of(run, stuck->other, stuck->object);
    const char *ended = thread->is_left_behind ? ", which the fork left behind"
                        : thread->finished     ? ", which has ended"
                                               : "";
    if (hold && *place_label(run, hold))
        return pool_format(run->pool, "%s since %s by %s%s", is_for_reading(hold) ? "read-locked" : "held",
                           place_of_hold(run, hold), other, ended);

    if (stuck->operation == OP_ONCE) return pool_format(run->pool, "begun by %s%s", other, ended);
    bool queued = !hold && thread->stuck && thread->stuck->object == stuck->object;
    return pool_format(run->pool, "%s %s%s", queued ? "queued behind" : "held by", other, ended);
}

void add_stuck_row(struct story *story, const struct event *stuck) {
    const char *remark = could_go_on(stuck) ? "would go on if woken" : obstacle(story->run, stuck);
    story_row(story, stuck, stuck->operation == OP_ASLEEP ? "sleep" : action_phrase(story->run, stuck),
              remark);
}

void add_other_rows(struct story *story, const bool *shown) {
    for (int joins = 0; joins <= 1; joins++) {
        FOR_EACH_STUCK (stuck, story->run) {
            bool has_row = stuck->thread != NO_THREAD && shown[stuck->thread];
            if ((stuck->operation == OP_JOIN) == joins && !has_row) add_stuck_row(story, stuck);
        }
    }
}

// Threads that wait for another thread are victims, and which of them there are differs from run to run.
void key_by_root_waits(struct story *story) {
    FOR_EACH_STUCK (stuck, story->run)
        if (stuck->other == NO_THREAD) story_key(story, stuck);
    if (story->key_count) return;
    FOR_EACH_STUCK (stuck, story->run) story_key(story, stuck);
}

static bool was_cancelled(const struct traced_run *run, uint32_t thread) {
    FOR_EACH_EVENT (event, run)
        if (event->kind == EVENT_CANCELLED && event->thread == thread) return true;
    return false;
}

bool is_end_of_wait(struct traced_run *run, const struct event *locking) {
    FOR_EACH_EVENT_BEFORE (event, run, locking)
        if (event->kind == EVENT_STEP && event->thread == locking->thread && event->operation == OP_WAIT)
            return event_place(run, event)->user == event_place(run, locking)->user;
    return false;
}

static bool tell_ended_holder(struct story *story) {
    struct traced_run *run = story->run;
    FOR_EACH_STUCK (stuck, run) {
        if (stuck->operation == OP_JOIN || !run_thread(run, stuck->other)->finished) continue;
        const struct event *hold = hold_of(run, stuck->other, stuck->object);
        const char *holder = thread_title(run, stuck->other), *lock = object_phrase(run, stuck);
        if (is_held_by_nobody(run, stuck)) continue;
        story->headline = pool_format(run->pool, "%s ended while it held %s", holder, lock);
        story_say(story, "%s took %s%s and never released it.", holder, lock,
                  hold ? at_place(run, hold) : "");
        if (was_cancelled(run, stuck->other))
            story_say(story, "It was cancelled%s: unlock it in a cleanup handler.",
                      hold && is_end_of_wait(run, hold) ? ", and a cancelled wait takes its mutex back" : "");
        story_key(story, hold ? hold : stuck);
        return true;
    }
    return false;
}

static bool tell_inherited_lock(struct story *story) {
    struct traced_run *run = story->run;
    FOR_EACH_STUCK (stuck, run) {
        if (stuck->operation == OP_JOIN || !run_thread(run, stuck->other)->is_left_behind) continue;
        const struct event *hold = hold_of(run, stuck->other, stuck->object);
        const char *holder = thread_title(run, stuck->other), *lock = object_phrase(run, stuck);
        story->headline =
            pool_format(run->pool, "a child process waits for %s, which %s held at the fork", lock, holder);
        story_say(story,
                  "%s took %s%s. A child has only the thread that forked, so nobody can release it there.",
                  holder, lock, hold ? at_place(run, hold) : "");
        story_say(story, "Hold it across the fork with pthread_atfork, or keep the child from taking it.");
        story_key(story, stuck);
        story_key(story, run->fork);
        return true;
    }
    return false;
}

static void tell_damaged_locks(struct story *story) {
    FOR_EACH_STUCK (stuck, story->run) {
        if (!is_held_by_nobody(story->run, stuck)) continue;
        story_say(
            story,
            "No thread holds %s, yet it reads as locked: it was freed, overwritten or never initialised.",
            object_phrase(story->run, stuck));
        story_key(story, stuck);
        return;
    }
}

// A sleeper that keeps a lock may be in the way of the very thread that would wake it.
static void tell_sleeping_holders(struct story *story) {
    struct traced_run *run = story->run;
    FOR_EACH_STUCK (stuck, run) {
        const struct event *sleep = run_thread(run, stuck->other)->stuck;
        if (!sleep || sleep->other != NO_THREAD || !hold_of(run, stuck->other, stuck->object)) continue;
        story_say(story, "%s went to sleep%s without releasing %s, which %s needs.",
                  thread_title(run, stuck->other), at_place(run, sleep), object_phrase(run, stuck),
                  thread_tag(run, stuck->thread));
        return;
    }
}

void tell_missing_notifies(struct story *story, bool only_lost) {
    const struct event *explained[MAX_SLEEPS_EXPLAINED];
    size_t count = 0;
    FOR_EACH_STUCK (stuck, story->run) {
        bool sleeps = operation_words(stuck->operation)->role == ROLE_SLEEP || stuck->operation == OP_BARRIER;
        bool wanted = only_lost ? could_go_on(stuck) : sleeps;
        for (size_t i = 0; i < count; i++)
            wanted &= explained[i]->object != stuck->object && explained[i]->stack != stuck->stack;
        if (!wanted || count == MAX_SLEEPS_EXPLAINED || stuck->other != NO_THREAD) continue;
        explained[count++] = stuck;
        tell_missing_notify(story, stuck);
    }
}

static bool keeps_running(const struct traced_thread *thread) {
    return thread->seen && !thread->finished && !thread->stuck && !thread->is_left_behind;
}

static const struct traced_thread *first_running(const struct traced_run *run) {
    if (!run->has_running_threads) return NULL;
    for (uint32_t thread = 0; thread < run->thread_count; thread++)
        if (keeps_running(&run->threads[thread])) return &run->threads[thread];
    return NULL;
}

static void tell_running_threads(struct story *story) {
    struct traced_run *run = story->run;
    const struct traced_thread *first = first_running(run);
    if (!first) return;
    bool is_alone = true;
    for (const struct traced_thread *other = first + 1; other < run->threads + run->thread_count; other++)
        is_alone &= !keeps_running(other);
    story_say(story, "%s%s kept running, but after %s the wait had still not ended.",
              first->is_timer ? "A timer" : thread_title(run, (uint32_t)(first - run->threads)),
              is_alone ? "" : " and others", counted(run->pool, run->outcome.steps, "step"));
}

static const char *all_threads_are(struct traced_run *run) {
    size_t count = count_stuck(run);
    if (first_running(run))
        return count == 1 ? "one thread is" : pool_format(run->pool, "%zu threads are", count);
    if (count == 1) return "the only thread left is";
    return count == 2 ? "both threads are" : pool_format(run->pool, "all %zu threads are", count);
}

void tell_deadlock(struct story *story) {
    struct traced_run *run = story->run;
    bool *shown = pool_allocate(run->pool, run->thread_count, sizeof *shown);
    if (!tell_cycle(story, shown) && !tell_inherited_lock(story) && !tell_ended_holder(story)) {
        story->headline = pool_format(run->pool, "%s blocked for good", all_threads_are(run));
        tell_damaged_locks(story);
        key_by_root_waits(story);
        tell_sleeping_holders(story);
        tell_missing_notifies(story, false);
        tell_running_threads(story);
    }
    add_other_rows(story, shown);
}

void tell_lost_wakeup(struct story *story) {
    struct traced_run *run = story->run;
    bool *shown = pool_allocate(run->pool, run->thread_count, sizeof *shown);
    size_t count = 0;
    FOR_EACH_STUCK (stuck, run) {
        if (!could_go_on(stuck) || stuck->thread == NO_THREAD) continue;
        shown[stuck->thread] = true;
        count++;
        add_stuck_row(story, stuck);
        // Which of the waiters on one object is left without its wakeup is chance.
        FOR_EACH_STUCK (neighbour, run)
            if (count == 1 && neighbour->object == stuck->object) story_key(story, neighbour);
    }
    add_other_rows(story, shown);
    const char *some = count == 1 ? "one of them" : pool_format(run->pool, "%zu of them", count);
    if (count == count_stuck(run)) some = count == 1 ? "it" : "each";
    story->headline = pool_format(run->pool, "%s asleep, but %s could go on", all_threads_are(run), some);
    tell_missing_notifies(story, true);
    tell_running_threads(story);
}
