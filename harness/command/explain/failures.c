// Endings that one thread brings about: an assertion, a crash, an exit status, a misuse, a sanitizer's
// report, or something that heddle cannot control.
#include "explain/story.h"
#include "support/wording.h"

#include <inttypes.h>
#include <string.h>

enum { MAX_STALE_SHOWN = 4, MAX_LOCKS_SHOWN = 4, NULL_PAGE_END = 4096 };

static const char *fault_action(struct traced_run *run) {
    switch (run->outcome.ending) {
    case END_ASSERTION:
    case END_USE_AFTER_FREE:
    case END_MEMORY_ERROR: return "fails";
    case END_CRASH: return "crashes";
    case END_EXIT_STATUS: return "exits";
    case END_MISUSE: return "breaks the rule";
    case END_STALLED: return "makes no step";
    default: return "stops here";
    }
}

static const char *unexplained_fault(struct traced_run *run) {
    int code = run->outcome.code;
    switch (run->outcome.ending) {
    case END_ASSERTION: return "the program aborted";
    case END_CRASH: return pool_format(run->pool, "signal %d (%s)", code, strsignal(code));
    case END_EXIT_STATUS: return pool_format(run->pool, "the program ended with status %d", code);
    case END_MISUSE: return "a precondition was broken";
    case END_STALLED: return "a thread made no step for too long";
    default: return "the run ended where heddle could not follow it";
    }
}

static void tell_misused_object(struct story *story, const struct event *fault) {
    struct traced_run *run = story->run;
    const struct event *hold = hold_of(run, fault->other, fault->object);
    const struct event *last = run_thread(run, fault->other)->last_step;
    if (hold)
        story_quote(story, hold, pool_format(run->pool, "holds %s", object_phrase(run, hold)), "since here");
    else if (last && fault->other != fault->thread && last->stack)
        story_quote(story, last, action_phrase(run, last), "its last step");
}

static void name_thread(struct story *story, uint32_t thread) {
    struct traced_run *run = story->run;
    const char *named = pool_format(run->pool, " in %s", thread_tag(run, thread));
    size_t length = strlen(story->headline) - (ends_with(story->headline, named) ? strlen(named) : 0);
    story->headline =
        pool_format(run->pool, "%.*s in %s", (int)length, story->headline, thread_title(run, thread));
}

void tell_fault(struct story *story) {
    struct traced_run *run = story->run;
    uint32_t ending = run->outcome.ending;
    story->headline = story_message(story, unexplained_fault(run));
    const struct event *fault = next_event(run, NULL, EVENT_FAULT);
    if (!fault) return;
    if ((ending == END_CRASH || ending == END_ASSERTION) && fault->thread != NO_THREAD)
        name_thread(story, fault->thread);
    const struct event *step = run_thread(run, fault->thread)->last_step;
    bool at_step = ending == END_MISUSE && step && step->operation != OP_CALL &&
                   strcmp(place_label(run, step), place_label(run, fault)) == 0;
    const struct frame *call = event_place(run, fault)->call;
    const char *remark = call && ending != END_ASSERTION && ending != END_EXIT_STATUS && !at_step
                             ? pool_format(run->pool, "in %s", call->function)
                             : "";
    if (fault->stack)
        story_quote(story, fault, at_step ? action_phrase(run, step) : fault_action(run), remark);
    story_key(story, fault);
    story->needs_history = ending_is_finding(ending);
    if (ending == END_MISUSE) tell_misused_object(story, fault);
    if (ending == END_CRASH && fault->object && fault->object < NULL_PAGE_END)
        story_say(story, "The address was 0x%" PRIx64 ": a member or element of a null pointer.",
                  fault->object);
}

static bool is_write(const struct event *access) {
    return access->operation != OP_READ && access->operation != OP_LOAD;
}

// The sanitizer counts a free as a write of the whole block.
static bool is_free(struct traced_run *run, const struct event *access) {
    const char *line = source_line(&run->sources, event_place(run, access)->user);
    return access->operation == OP_WRITE &&
           starts_with_any(line, (const char *[]){"free(", "delete ", "delete[]", NULL});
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
                                   thread->holds[count]->value == 1 ? " for reading" : "");
    story_say(story, "%s held %s at the time.", thread_tag(run, access->thread),
              count ? listed(run->pool, locks, count) : "no lock");
}

// An atomic through which the later thread last heard from the earlier one was likely meant to order them.
static void tell_weak_atomic(struct story *story, const struct event *later, const struct event *earlier) {
    struct traced_run *run = story->run;
    const struct event *load = run_thread(run, later->thread)->last_step;
    if (!load || (load->operation != OP_LOAD && load->operation != OP_UPDATE)) return;
    FOR_EACH_EVENT_BEFORE (store, run, load) {
        if (store->kind != EVENT_STEP || store->object != load->object || store->thread != earlier->thread)
            continue;
        if (store->operation != OP_STORE && store->operation != OP_UPDATE) continue;
        if (enclosing_call(load->operation, event_place(run, load))) return;
        story_say(story, "If %s is meant to order them, %s needs release order%s, and %s acquire order%s.",
                  object_phrase(run, load), thread_tag(run, store->thread), at_place(run, store),
                  thread_tag(run, load->thread), at_place(run, load));
        return;
    }
}

// Of `table[1]` and `table[2]`, which race inside a container, only `table` is true of both.
static const char *shared_name(struct traced_run *run, const char *first, const char *second) {
    if (!first || !second) return first ? first : second;
    size_t length = strcspn(first, "[");
    bool differ_by_index = strcmp(first, second) != 0 && strncmp(first, second, length + 1) == 0;
    return differ_by_index ? pool_format(run->pool, "%.*s`", (int)length, first) : first;
}

void tell_data_race(struct story *story) {
    struct traced_run *run = story->run;
    const struct event *later = next_event(run, NULL, EVENT_ACCESS);
    const struct event *earlier = later ? next_event(run, later, EVENT_ACCESS) : NULL;
    if (!earlier) {
        tell_memory_error(story);
        return;
    }
    const char *name = shared_name(run, object_name(run, later), object_name(run, earlier));
    story->headline = pool_format(run->pool, "%s %s %s, which %s %s", thread_title(run, later->thread),
                                  access_verb(run, later), name ? name : "memory",
                                  thread_title(run, earlier->thread), is_write(earlier) ? "wrote" : "read");
    add_access(story, later, "");
    add_access(story, earlier, "earlier");
    add_allocation(story, later);
    story_say(story, "No lock, join or atomic orders the two accesses.");
    if (!run->dropped) tell_locks_held(story, later);
    tell_weak_atomic(story, later, earlier);
}

void tell_memory_error(struct story *story) {
    struct traced_run *run = story->run;
    const struct event *access = next_event(run, NULL, EVENT_ACCESS),
                       *freed = next_event(run, NULL, EVENT_FREED);
    if (access) {
        story->headline = story_message(story, "a bad access");
        name_thread(story, access->thread);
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
    if (freed->thread != access->thread)
        story_say(story, "Nothing makes %s wait until %s is done with the block.",
                  thread_tag(run, freed->thread), thread_tag(run, access->thread));
}

void tell_stale_loads(struct story *story) {
    struct traced_run *run = story->run;
    const struct event *latest[MAX_STALE_SHOWN];
    size_t count = 0;
    FOR_EACH_EVENT_BEFORE (event, run, run->end)
        if (event->kind == EVENT_STALE && count < MAX_STALE_SHOWN) latest[count++] = event;
    while (count-- > 0) {
        const struct event *stale = latest[count];
        FOR_EACH_EVENT_BEFORE (load, run, stale) {
            if (load->kind != EVENT_STEP || load->thread != stale->thread) continue;
            story_say(story,
                      "The load of %s by %s%s was stale: it read %" PRId64 " and missed the store by %s%s.",
                      object_phrase(run, load), thread_tag(run, load->thread), at_place(run, load),
                      stale->value, thread_tag(run, stale->other), at_place(run, stale));
            break;
        }
    }
}
