// Endings in which no thread can run: deadlock and lost wakeup.
#include "explain/stuck_threads.h"
#include "explain/futex_locks.h"
#include "support/wording.h"

#include <string.h>

enum { MAX_CYCLE_SHOWN = 12, MAX_SLEEPS_EXPLAINED = 2 };

static size_t count_stuck(const struct traced_run *run) {
    size_t count = 0;
    FOR_EACH_STUCK (stuck, run) count++;
    return count;
}

static bool is_held_by_nobody(const struct traced_run *run, const struct event *stuck) {
    return stuck->operation == OP_LOCK && run_thread(run, stuck->other)->finished && !run->dropped &&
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
        return pool_format(run->pool, "%s since %s by %s%s", hold->value == 1 ? "read-locked" : "held",
                           place_of_hold(run, hold), other, ended);

    bool queued = !hold && thread->stuck && thread->stuck->object == stuck->object;
    return pool_format(run->pool, "%s %s%s", queued ? "queued behind" : "held by", other, ended);
}

static void add_row(struct story *story, const struct event *stuck) {
    const char *remark = stuck->value == 1 ? "would go on if woken" : obstacle(story->run, stuck);
    story_row(story, stuck, action_phrase(story->run, stuck), remark);
}

void add_other_rows(struct story *story, const bool *shown) {
    for (int joins = 0; joins <= 1; joins++) {
        FOR_EACH_STUCK (stuck, story->run) {
            bool has_row = stuck->thread != NO_THREAD && shown[stuck->thread];
            if ((stuck->operation == OP_JOIN) == joins && !has_row) add_row(story, stuck);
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

static uint32_t awaited_by(const struct traced_run *run, uint32_t thread) {
    const struct event *stuck = run_thread(run, thread)->stuck;
    return stuck ? stuck->other : NO_THREAD;
}

// The first thread of a cycle of threads that each wait for the next, or NO_THREAD.
static uint32_t find_cycle(struct traced_run *run) {
    uint32_t *reached_from = pool_allocate(run->pool, run->thread_count, sizeof *reached_from);
    for (uint32_t start = 0; start < run->thread_count; start++) {
        uint32_t thread = start;
        for (; thread != NO_THREAD && !reached_from[thread]; thread = awaited_by(run, thread))
            reached_from[thread] = start + 1;
        if (thread == NO_THREAD || reached_from[thread] != start + 1) continue;
        uint32_t lowest = thread;
        for (uint32_t next = awaited_by(run, thread); next != thread; next = awaited_by(run, next))
            if (next < lowest) lowest = next;
        return lowest;
    }
    return NO_THREAD;
}

static void advise_on_cycle(struct story *story, uint32_t first) {
    struct traced_run *run = story->run;
    uint32_t thread = first;
    do {
        const struct event *stuck = run->threads[thread].stuck;
        const struct event *own = hold_of(run, thread, stuck->object);
        if (own && stuck->operation == OP_READ_LOCK && stuck->other != thread) {
            story_say(story,
                      "%s read-locks %s a second time, and a writer that queued in between goes first.",
                      thread_tag(run, thread), object_phrase(run, stuck));
            return;
        }
        if (stuck->operation == OP_JOIN) {
            story_say(story, "%s joins %s%s, which cannot end before %s goes on.", thread_tag(run, thread),
                      thread_tag(run, stuck->other), at_place(run, stuck), thread_tag(run, thread));
            return;
        }
        if (operation_words(stuck->operation)->role != ROLE_LOCK &&
            !hold_of(run, stuck->other, stuck->object))
            return;
        thread = stuck->other;
    } while (thread != first);
    story_say(story,
              "Each holds a lock that the one before it needs: take the locks in one order everywhere.");
}

static void tell_cycle(struct story *story, uint32_t first, bool *shown) {
    struct traced_run *run = story->run;
    const char *chain = "";
    size_t length = 0;
    for (uint32_t thread = first; !shown[thread]; thread = awaited_by(run, thread)) {
        shown[thread] = true;
        add_row(story, run->threads[thread].stuck);
        story_key(story, run->threads[thread].stuck);
        if (++length <= MAX_CYCLE_SHOWN)
            chain =
                joined(run->pool, chain, " -> ", length < MAX_CYCLE_SHOWN ? thread_tag(run, thread) : "...");
    }
    if (length == 1) {
        const struct event *stuck = run->threads[first].stuck;
        story->headline = pool_format(run->pool, "%s waits for itself", thread_title(run, first));
        const struct event *hold = hold_of(run, first, stuck->object);
        if (hold)
            story_say(story, "It already holds %s%s.", object_phrase(run, stuck),
                      hold->value == 1 ? " for reading, and a read lock cannot become a write lock"
                                       : ", which is not recursive");
        return;
    }
    story->headline = pool_format(run->pool, "%zu threads wait for each other in a cycle", length);
    story_say(story, "The cycle is %s -> %s.", chain, thread_tag(run, first));
    advise_on_cycle(story, first);
}

static bool was_cancelled(const struct traced_run *run, uint32_t thread) {
    FOR_EACH_EVENT (event, run)
        if (event->kind == EVENT_STEP && event->operation == OP_CANCEL && event->other == thread) return true;
    return false;
}

static bool was_taken_back_by_wait(struct traced_run *run, const struct event *hold) {
    FOR_EACH_EVENT_BEFORE (event, run, hold)
        if (event->kind == EVENT_STEP && event->thread == hold->thread && event->operation == OP_WAIT)
            return event_place(run, event)->user == event_place(run, hold)->user;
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
                      hold && was_taken_back_by_wait(run, hold)
                          ? ", and a cancelled wait takes its mutex back"
                          : "");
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

static void tell_missing_notifies(struct story *story, bool only_lost) {
    const struct event *explained[MAX_SLEEPS_EXPLAINED];
    size_t count = 0;
    FOR_EACH_STUCK (stuck, story->run) {
        bool wanted = only_lost ? stuck->value == 1 : operation_words(stuck->operation)->role == ROLE_SLEEP;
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
    story_say(story, "%s%s kept running for %s, and woke none of them.",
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
    find_holders_of_futex_locks(run);
    uint32_t first = find_cycle(run);
    if (first != NO_THREAD) {
        tell_cycle(story, first, shown);
    } else if (!tell_inherited_lock(story) && !tell_ended_holder(story)) {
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
        if (stuck->value != 1 || stuck->thread == NO_THREAD) continue;
        shown[stuck->thread] = true;
        count++;
        add_row(story, stuck);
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
