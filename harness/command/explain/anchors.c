// Counts each thread's operations by function and object.
#include "explain/anchors.h"

#include "explain/fields.h"
#include "explain/operation_words.h"
#include "explain/phrases.h"
#include "support/allocation.h"
#include "support/plain_text.h"
#include "support/wording.h"

#include <string.h>

// How often one thread has made one operation at one site.
struct tally {
    const char *site; // NULL where the function is unknown
    uint32_t count;
    uint8_t operation;
    json_t *wanted; // the indices of the departures that are tied to it
};

struct counted_thread {
    struct tally *last;
    uint32_t steps, last_ordinals[OPERATION_COUNT];
};

struct counter {
    struct traced_run *run;
    struct pool_map by_event, by_site, threads;
    uint64_t operations; // a bit for each that matters
};

// One word that neither ends the anchor nor begins a comment.
static const char *as_word(struct pool *pool, const char *name) {
    char *word = pool_format(pool, "%s", name);
    for (char *letter = word; *letter; letter++)
        if (*letter == '#' || (unsigned char)*letter <= ' ' || (unsigned char)*letter > '~') *letter = '_';
    return word;
}

// Atomics may have very many addresses, so their function has to do.
static bool names_object(unsigned operation) {
    return operation_words(operation)->unnamed && operation_words(operation)->role != ROLE_MEMORY;
}

static const char *site_of(struct traced_run *run, struct event event, uint8_t operation) {
    event.operation = operation;
    const struct place *place = event_place(run, &event);
    if (place->user->owner < OWNER_BINARY || !*place->user->function) return NULL;
    const char *site = pool_format(run->pool, "in %s", as_word(run->pool, place->user->function));
    bool is_outside = false;
    for (size_t i = 0; i < place->count; i++) {
        const struct frame *frame = place->frames[i];
        if (is_outside && frame->owner == place->user->owner && *frame->function) {
            site = joined(run->pool, site, " from ", as_word(run->pool, frame->function));
            break;
        }
        is_outside |= frame == place->user;
    }
    const char *object = names_object(operation) ? lasting_name(run, &event) : NULL;
    return object ? joined(run->pool, site, " on ", as_word(run->pool, object)) : site;
}

static struct tally *tally_at(struct counter *counter, uint32_t thread, uint8_t operation, const char *site) {
    struct pool *pool = counter->run->pool;
    uint64_t key = hash_bytes((uint64_t)thread << 8 | operation, site, site ? strlen(site) : 0);
    struct tally **tally = (struct tally **)pool_map_slot(&counter->by_site, pool, key);
    if (!*tally)
        *(*tally = pool_allocate(pool, 1, sizeof **tally)) =
            (struct tally){.site = site, .operation = operation};
    return *tally;
}

static struct tally *tally_of(struct counter *counter, const struct event *event, uint8_t operation) {
    const uint64_t parts[] = {event->thread, operation, event->stack,
                              names_object(operation) ? event->object : 0};
    void **slot = pool_map_slot(&counter->by_event, counter->run->pool, hash_bytes(0, parts, sizeof parts));
    if (!*slot) *slot = tally_at(counter, event->thread, operation, site_of(counter->run, *event, operation));
    return *slot;
}

static struct counted_thread *counted_thread(struct counter *counter, uint32_t thread) {
    void **slot = pool_map_slot(&counter->threads, counter->run->pool, thread);
    if (!*slot) *slot = pool_allocate(counter->run->pool, 1, sizeof(struct counted_thread));
    return *slot;
}

// Returns its tally, or NULL if the event is no step that matters.
static struct tally *count_step(struct counter *counter, const struct event *event) {
    if (event->kind != EVENT_STEP || !event->ordinal || event->detail >= OPERATION_COUNT ||
        event->ordinal >= ORDINALS_PER_MEMBER || !(counter->operations >> event->detail & 1))
        return NULL;
    struct counted_thread *thread = counted_thread(counter, event->thread);
    thread->steps++;
    thread->last_ordinals[event->detail] = event->ordinal;
    thread->last = tally_of(counter, event, event->detail);
    thread->last->count++;
    return thread->last;
}

static struct counter counter_for(struct traced_run *run, const struct departure *departures, size_t count) {
    struct counter counter = {.run = run};
    for (size_t i = 0; i < count && !run->dropped; i++)
        counter.operations |=
            is_access(departures[i].operation) ? UINT64_MAX : UINT64_C(1) << departures[i].operation % 64;
    return counter;
}

static void counter_free(struct counter *counter) {
    pool_map_free(&counter->by_event);
    pool_map_free(&counter->by_site);
    pool_map_free(&counter->threads);
}

// Its count is 0 if the trace does not show the departure's own count.
static struct tally moment_of(struct counter *counter, const struct event *event,
                              const struct departure *departure) {
    const struct counted_thread *thread = counted_thread(counter, event->thread);
    if (is_access(departure->operation))
        return thread->last && departure->ordinal == thread->steps ? *thread->last : (struct tally){0};
    bool is_at_step = departure->operation < OP_IDLE && departure->operation != OP_PICK &&
                      departure->operation != OP_START && departure->operation != OP_FINISH;
    if (!is_at_step) return (struct tally){0};
    uint32_t ahead = departure->ordinal - thread->last_ordinals[departure->operation];
    if (ahead > 1) return (struct tally){0};
    struct tally moment = *tally_of(counter, event, departure->operation);
    moment.count += ahead;
    return moment;
}

struct anchors anchors_of(struct traced_run *run) {
    struct anchors anchors = {0};
    struct counter counter = counter_for(run, run->departures, run->departure_count);
    FOR_EACH_EVENT (event, run) {
        if (!counter.operations) break;
        count_step(&counter, event);
        const struct departure *departure = departure_of(run, event);
        struct tally moment = departure ? moment_of(&counter, event, departure) : (struct tally){0};
        if (moment.count && moment.site)
            anchors_set(&anchors, (size_t)event->value,
                        (struct anchor){copy_text(moment.site), moment.count, moment.operation});
    }
    counter_free(&counter);
    return anchors;
}

bool move_to_anchors(const struct channel *channel, struct departures *departures,
                     const struct anchors *anchors, bool *is_met) {
    struct pool pool = {0};
    struct traced_run run;
    run_load(&run, &pool, channel, true);
    struct counter counter = counter_for(&run, departures->items, departures->count);
    json_auto_t *lists = json_array();
    for (size_t i = 0; i < departures->count; i++) {
        const struct anchor *anchor = anchor_at(anchors, i);
        is_met[i] = !anchor || run.dropped;
        if (!anchor) continue;
        struct tally *tally =
            tally_at(&counter, departures->items[i].thread, anchor->operation, anchor->site);
        if (!tally->wanted) json_array_append_new(lists, tally->wanted = json_array());
        json_array_append_new(tally->wanted, count_value(i));
    }
    bool has_moved = false;
    FOR_EACH_EVENT (event, &run) {
        const struct tally *tally = count_step(&counter, event);
        FOR_EACH_ELEMENT (index, tally ? tally->wanted : NULL) {
            struct departure *departure = &departures->items[count_of(index)];
            if (anchor_at(anchors, count_of(index))->count != tally->count) continue;
            uint32_t ordinal = is_access(departure->operation)
                                   ? counted_thread(&counter, event->thread)->steps
                                   : event->ordinal;
            has_moved |= departure->ordinal != ordinal;
            departure->ordinal = ordinal;
            is_met[count_of(index)] = true;
        }
    }
    counter_free(&counter);
    run_close(&run);
    pool_free(&pool);
    return has_moved;
}
