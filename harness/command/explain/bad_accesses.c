// Endings at an access to memory: a data race, or another report of the sanitizer.
#include "explain/story.h"

#include "support/files.h"
#include "support/wording.h"

#include <inttypes.h>
#include <string.h>

enum { MAX_LOCKS_SHOWN = 4 };

static bool is_write(const struct event *access) {
    return access->operation != OP_READ && access->operation != OP_LOAD;
}

// The sanitizer counts a free as a write of the whole block.
static bool is_free(struct traced_run *run, const struct event *access) {
    const struct event *freed = next_event(run, NULL, EVENT_FREED);
    return freed && run->outcome.ending == END_DATA_RACE && access == next_event(run, NULL, EVENT_ACCESS) &&
           access->operation == OP_WRITE && freed->thread == access->thread &&
           event_place(run, freed)->user == event_place(run, access)->user;
}

static const char *access_verb(struct traced_run *run, const struct event *access) {
    if (is_free(run, access)) return "frees";
    return is_write(access) ? "writes" : "reads";
}

static void add_access(struct story *story, const struct event *access, const char *remark) {
    struct traced_run *run = story->run;
    const char *name = object_name(run, access), *noun = operation_words(access->operation)->noun;
    const char *size = access->value > 0 ? counted(run->pool, (uint64_t)access->value, "byte") : "memory";
    const char *action = pool_format(run->pool, "%s of %s", noun, name ? name : size);
    story_quote(story, access, is_free(run, access) ? "free" : action, remark);
    story_key(story, access);
}

static void add_allocation(struct story *story, const struct event *access) {
    struct traced_run *run = story->run;
    const struct event *block = next_event(run, NULL, EVENT_ALLOCATED);
    if (!block) return;
    const char *size = counted(run->pool, (uint64_t)block->value, "byte"), *remark = "";
    if (access && block->object) {
        uint64_t offset = access->object - block->object;
        remark =
            access->object < block->object
                ? pool_format(run->pool, "the access is %s before them", counted(run->pool, -offset, "byte"))
                : pool_format(run->pool, "the access is at offset %" PRIu64, offset);
    }
    story_quote(story, block,
                block->value > 0 ? pool_format(run->pool, "allocated %s", size) : "allocated it", remark);
}

static void tell_locks_held(struct story *story, const struct event *access) {
    struct traced_run *run = story->run;
    const struct traced_thread *thread = run_thread(run, access->thread);
    const char *locks[MAX_LOCKS_SHOWN];
    size_t count = 0;
    for (; count < thread->hold_count && count < MAX_LOCKS_SHOWN; count++)
        locks[count] = pool_format(run->pool, "%s%s", object_phrase(run, thread->holds[count]),
                                   is_for_reading(thread->holds[count]) ? " for reading" : "");
    story_say(story, "%s held %s at the time.", thread_tag(run, access->thread),
              count ? listed(run->pool, locks, count) : "no mutex or rwlock");
}

static bool has_acquire_order(const struct event *atomic) {
    return atomic->detail != __ATOMIC_RELAXED && atomic->detail != __ATOMIC_RELEASE;
}

static bool has_release_order(const struct event *atomic) { return atomic->detail >= __ATOMIC_RELEASE; }

static bool has_fence(uint32_t thread, const struct event *from, const struct event *to,
                      bool (*is_enough)(const struct event *atomic)) {
    for (const struct event *event = from; event < to; event++)
        if (event->kind == EVENT_ATOMIC && event->operation == OP_FENCE && event->thread == thread &&
            is_enough(event))
            return true;
    return false;
}

// A release also orders a load that reads from the updates that follow it.
static bool heads_release(const struct traced_run *run, const struct event *store,
                          const struct event *moment) {
    for (const struct event *head = store; head && head >= moment;
         head = head->operation == OP_UPDATE ? last_atomic_write(run, store->object, head) : NULL) {
        const struct event *written = result_of_step(run, head, EVENT_ATOMIC);
        if (head->thread == store->thread && written && has_release_order(written)) return true;
    }
    return false;
}

static const struct event *moment_of_earlier_access(const struct traced_run *run) {
    FOR_EACH_EVENT (event, run)
        if (event->is_before & moment_bit(EVENT_ACCESS)) return event;
    return NULL;
}

// An atomic through which the later thread last heard from the earlier one was likely meant to order them.
static void tell_weak_atomic(struct story *story, const struct event *later, const struct event *earlier) {
    struct traced_run *run = story->run;
    const struct event *load = run_thread(run, later->thread)->last_step,
                       *moment = moment_of_earlier_access(run);
    if (!load || !moment || (load->operation != OP_LOAD && load->operation != OP_UPDATE)) return;
    const struct event *store = last_atomic_write(run, load->object, load);
    const struct event *read = result_of_step(run, load, EVENT_ATOMIC);
    const struct event *written = store ? result_of_step(run, store, EVENT_ATOMIC) : NULL;
    if (!read || !written || store->thread != earlier->thread || (int64_t)read->object != written->value ||
        load->object == later->object || enclosing_call(load->operation, event_place(run, load)))
        return;
    const char *flag = object_phrase(run, load), *writer = thread_tag(run, store->thread);
    if (moment >= written) {
        story_say(story,
                  "If %s is meant to order them, it comes too soon: %s wrote it%s before its own access.",
                  flag, writer, at_place(run, store));
        return;
    }
    const char *lacks[2];
    size_t count = 0;
    if (!has_release_order(written) && !heads_release(run, store, moment) &&
        !has_fence(store->thread, moment, written, has_release_order))
        lacks[count++] = pool_format(run->pool, "%s needs release order%s", writer, at_place(run, store));
    if (!has_acquire_order(read) && !has_fence(load->thread, read, run->end, has_acquire_order))
        lacks[count++] = pool_format(run->pool, "%s needs acquire order%s", thread_tag(run, load->thread),
                                     at_place(run, load));
    if (count) story_say(story, "If %s is meant to order them, %s.", flag, listed(run->pool, lacks, count));
}

// The innermost frame that lies in a library's header, or NULL.
static const struct frame *header_frame(const struct place *place) {
    for (size_t i = 0; i < place->count && place->frames[i] != place->user; i++)
        if (place->frames[i]->owner != OWNER_RUNTIME && place->frames[i]->file) return place->frames[i];
    return NULL;
}

static void tell_library_race(struct story *story, const struct event *later, const struct event *earlier) {
    struct traced_run *run = story->run;
    const struct frame *inner = header_frame(event_place(run, later));
    if (!inner || !header_frame(event_place(run, earlier))) return;
    bool is_its_own = symbols_is_library_data(run->symbols, later->object);
    story_say(story, "Both accesses are inside a library, the later one in %s at %s.%s", inner->function,
              inner->label,
              is_its_own ? " The variable is the library's own, so the fault may be the library's too." : "");
    if (is_its_own)
        story_say(story, "To set it aside, put `data-race:%s` in a file for --suppressions.",
                  printable(run->pool, base_name(inner->file)));
}

// Of `table[1]` and `table[2]`, which race inside a container, only `table` is true of both.
static const char *shared_name(struct traced_run *run, const char *first, const char *second) {
    if (!first || !second) return first ? first : second;
    size_t length = strcspn(first, "[");
    bool differ_by_index = strcmp(first, second) != 0 && strncmp(first, second, length + 1) == 0;
    return differ_by_index ? pool_format(run->pool, "%.*s`", (int)length, first) : first;
}

static void tell_race_on_descriptor(struct story *story, const struct event *later,
                                    const struct event *earlier) {
    struct traced_run *run = story->run;
    const char *name = pool_format(run->pool, "descriptor %" PRId64, later->value);
    story->headline =
        pool_format(run->pool, "%s %s %s, which %s %s", thread_title(run, later->thread),
                    is_write(later) ? "closes" : "uses", name, thread_title(run, earlier->thread),
                    is_write(earlier) ? "opened or closed" : "used");
    story_quote(story, later, pool_format(run->pool, "%s %s", is_write(later) ? "close" : "use", name), "");
    story_key(story, later);
    story_quote(story, earlier,
                pool_format(run->pool, "%s %s", is_write(earlier) ? "open or close" : "use", name),
                "earlier");
    story_key(story, earlier);
}

static void tell_race_on_memory(struct story *story, const struct event *later, const struct event *earlier) {
    struct traced_run *run = story->run;
    // The line of a free names the block's owner, and not what is in the block.
    const char *name =
        shared_name(run, is_free(run, later) ? NULL : object_name(run, later), object_name(run, earlier));
    story->headline = pool_format(run->pool, "%s %s %s, which %s %s", thread_title(run, later->thread),
                                  access_verb(run, later), name ? name : "memory",
                                  thread_title(run, earlier->thread), is_write(earlier) ? "wrote" : "read");
    add_access(story, later, "");
    add_access(story, earlier, "earlier");
    add_allocation(story, later);
}

void tell_data_race(struct story *story) {
    struct traced_run *run = story->run;
    const struct event *later = next_event(run, NULL, EVENT_ACCESS);
    const struct event *earlier = later ? next_event(run, later, EVENT_ACCESS) : NULL;
    if (!earlier) {
        tell_memory_error(story);
        return;
    }
    if (later->detail)
        tell_race_on_descriptor(story, later, earlier);
    else
        tell_race_on_memory(story, later, earlier);
    story_say(story, "No lock, join or atomic orders the two accesses.");
    if (!run->dropped) tell_locks_held(story, later);
    tell_weak_atomic(story, later, earlier);
    tell_library_race(story, later, earlier);
    story_say(
        story,
        "To see what the race leads to, search with --sanitize none, or build with HEDDLE_SANITIZE=none.");
}

// Whether the thread that uses the block has joined the one that freed it, or was created by it afterwards.
static bool follows_the_free(const struct traced_run *run, uint32_t user, uint32_t freer) {
    bool is_freed = false;
    FOR_EACH_EVENT (event, run) {
        if (event->kind == EVENT_STEP && event->operation == OP_JOIN && event->thread == user &&
            event->other == freer)
            return true;
        if (is_freed && event->kind == EVENT_SPAWN && event->thread == freer && event->other == user)
            return true;
        is_freed |= (event->is_before & moment_bit(EVENT_FREED)) != 0;
    }
    // A free that comes before every event has no moment.
    return !is_freed && !run->dropped && freer == 0;
}

void tell_memory_error(struct story *story) {
    struct traced_run *run = story->run;
    const struct event *access = next_event(run, NULL, EVENT_ACCESS),
                       *freed = next_event(run, NULL, EVENT_FREED);
    if (access) {
        story->headline = story_message(story, "a bad access");
        name_failing_thread(story, access->thread);
        add_access(story, access, "");
    } else {
        tell_fault(story);
    }
    if (freed) {
        story_quote(story, freed, "freed it", "earlier");
        story_key(story, freed);
    }
    add_allocation(story, access);
    if (!access || !freed || run->outcome.ending != END_USE_AFTER_FREE) return;
    story->headline = pool_format(run->pool, "%s %s memory that %s freed", thread_title(run, access->thread),
                                  access_verb(run, access),
                                  freed->thread == access->thread ? "it" : thread_title(run, freed->thread));
    if (freed->thread != access->thread && !follows_the_free(run, access->thread, freed->thread))
        story_say(story, "Nothing makes %s wait until %s is done with the block.",
                  thread_tag(run, freed->thread), thread_tag(run, access->thread));
}
