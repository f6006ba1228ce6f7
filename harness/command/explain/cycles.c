// Deadlocks in which threads wait for each other, or one waits for itself.
#include "explain/hidden_holders.h"
#include "explain/stuck_threads.h"
#include "support/wording.h"

enum { MAX_CYCLE_SHOWN = 12 };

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

// Returns false unless this link of the cycle has a cause other than the order of two locks.
static bool tell_odd_link(struct story *story, const struct event *stuck) {
    struct traced_run *run = story->run;
    const char *thread = thread_tag(run, stuck->thread), *other = thread_tag(run, stuck->other);
    const char *object = object_phrase(run, stuck), *place = at_place(run, stuck);
    if (stuck->operation == OP_READ_LOCK && hold_of(run, stuck->thread, stuck->object))
        story_say(story, "%s read-locks %s a second time, and a writer that queued in between goes first.",
                  thread, object);
    else if (stuck->operation == OP_JOIN)
        story_say(story, "%s joins %s%s, which cannot end before %s goes on.", thread, other, place, thread);
    else if (stuck->operation == OP_ONCE)
        story_say(story, "%s waits%s for the initialisation that %s has begun and cannot finish.", thread,
                  place, other);
    else if (stuck->operation == OP_LOCK && is_end_of_wait(run, stuck) &&
             run_thread(run, stuck->thread)->hold_count)
        story_say(story,
                  "%s has to take %s back to end its wait%s, and kept its other locks through that wait. "
                  "Release them first.",
                  thread, object, place);
    else
        return operation_words(stuck->operation)->role != ROLE_LOCK &&
               !hold_of(run, stuck->other, stuck->object);
    return true;
}

static void advise_on_cycle(struct story *story, uint32_t first) {
    struct traced_run *run = story->run;
    const struct event *queued = NULL;
    uint32_t thread = first;
    do {
        const struct event *stuck = run->threads[thread].stuck;
        if (tell_odd_link(story, stuck)) return;
        if (stuck->operation == OP_READ_LOCK && !hold_of(run, stuck->other, stuck->object)) queued = stuck;
        thread = stuck->other;
    } while (thread != first);
    const char *cause = queued ? pool_format(run->pool, "%s cannot share %s while %s waits to write it",
                                             thread_tag(run, queued->thread), object_phrase(run, queued),
                                             thread_tag(run, queued->other))
                               : "Each holds a lock that the one before it needs";
    story_say(story, "%s: take the locks in one order everywhere.", cause);
}

static void tell_wait_for_itself(struct story *story, const struct event *stuck) {
    struct traced_run *run = story->run;
    story->headline = pool_format(run->pool, "%s waits for itself", thread_title(run, stuck->thread));
    const struct event *hold = hold_of(run, stuck->thread, stuck->object);
    if (hold)
        story_say(story, "It already holds %s%s.", object_phrase(run, stuck),
                  is_for_reading(hold) ? " for reading, and a read lock cannot become a write lock"
                                       : ", which is not recursive");
    else if (stuck->operation == OP_ONCE)
        story_say(story, "It asks for this initialisation from within it.");
}

// A finding's id must not depend on which holders heddle can work out, so such a cycle is keyed as if there
// were none.
static uint32_t find_hidden_cycle(struct story *story) {
    key_by_root_waits(story);
    find_hidden_holders(story->run);
    uint32_t first = find_cycle(story->run);
    if (first == NO_THREAD) story->key_count = 0;
    return first;
}

bool tell_cycle(struct story *story, bool *shown) {
    struct traced_run *run = story->run;
    uint32_t first = find_cycle(run);
    bool is_hidden = first == NO_THREAD;
    if (is_hidden) first = find_hidden_cycle(story);
    if (first == NO_THREAD) return false;
    const char *chain = "";
    size_t length = 0;
    for (uint32_t thread = first; !shown[thread]; thread = awaited_by(run, thread)) {
        shown[thread] = true;
        add_stuck_row(story, run->threads[thread].stuck);
        if (!is_hidden) story_key(story, run->threads[thread].stuck);
        if (++length <= MAX_CYCLE_SHOWN)
            chain =
                joined(run->pool, chain, " -> ", length < MAX_CYCLE_SHOWN ? thread_tag(run, thread) : "...");
    }
    if (length == 1) {
        tell_wait_for_itself(story, run->threads[first].stuck);
        return true;
    }
    story->headline = pool_format(run->pool, "%zu threads wait for each other in a cycle", length);
    story_say(story, "The cycle is %s -> %s.", chain, thread_tag(run, first));
    advise_on_cycle(story, first);
    return true;
}
