// Learns from a run which places use the same objects, and how often each thread does.
#include "scheduler/run.h"
#include "strategy/plans.h"

enum { MAX_LOGGED = 1 << 16, MAX_USES = 32 };

struct place_use {
    struct place_use *next;
    uint32_t place;
    bool reads, writes;
};

struct object {
    struct place_use *uses;
    uint32_t use_count, first_user;
    bool is_shared;
};

struct logged_step {
    struct object *object;
    uint32_t thread, place, last_writer;
    bool reads;
};

static struct {
    struct map objects;
    struct logged_step *steps;
    size_t count, capacity;
} history;

void profile_begin(void) { history = (__typeof__(history)){0}; }

void profile_step(const struct thread *thread, uint32_t last_writer) {
    if (history.count == MAX_LOGGED) return;
    struct object *object = map_obtain(&history.objects, (uintptr_t)thread->object, sizeof *object);
    uint32_t place = short_place(thread->place);
    if (!object->uses) object->first_user = thread->id;
    object->is_shared |= object->first_user != thread->id;
    struct place_use *use = object->uses;
    while (use && use->place != place) use = use->next;
    if (!use && object->use_count++ < MAX_USES) {
        use = scratch_allocate(sizeof *use);
        *use = (struct place_use){object->uses, place, false, false};
        object->uses = use;
    }
    if (use) use->reads |= operation_reads(thread->operation);
    if (use) use->writes |= operation_writes(thread->operation);
    history.steps = scratch_grow(history.steps, history.count, &history.capacity, sizeof *history.steps);
    history.steps[history.count++] =
        (struct logged_step){object, thread->id, place, last_writer, operation_reads(thread->operation)};
}

// Returns its index, or MAX_WRITERS if there is no room.
static uint32_t add_writer(struct reader_profile *reader, uint32_t place) {
    uint32_t index = 0;
    while (index < reader->writer_count && reader->writers[index] != place) index++;
    if (index == reader->writer_count && index < MAX_WRITERS) reader->writers[reader->writer_count++] = place;
    return index;
}

static bool is_written(const struct object *object) {
    const struct place_use *use = object->uses;
    while (use && !use->writes) use = use->next;
    return use && object->is_shared;
}

static void learn_pairs(struct profile *profile) {
    struct map readers = {0};
    for (uint32_t index = 0; index < profile->reader_count; index++)
        *map_place(&readers, profile->readers[index].place) = &profile->readers[index];
    for (const struct logged_step *step = history.steps; step < history.steps + history.count; step++) {
        if (!step->reads || !is_written(step->object)) continue;
        struct reader_profile *reader = map_find(&readers, step->place);
        if (!reader && profile->reader_count == MAX_READERS) continue;
        if (!reader) {
            reader = *map_place(&readers, step->place) = &profile->readers[profile->reader_count];
            *reader = (struct reader_profile){.place = step->place, .writer_count = 1};
            profile->reader_count++;
        }
        for (const struct place_use *use = step->object->uses; use; use = use->next)
            if (use->writes) add_writer(reader, use->place);
        reader->seen |= (uint16_t)(1U << add_writer(reader, step->last_writer));
    }
}

// An object is drawn in proportion to its uses. Now and then the focus is on all steps alike.
static void learn_focus(struct profile *profile, uint64_t random) {
    enum { DRAWS = 8 };
    const struct object *object = NULL;
    for (int left = random_below(&random, 4) ? DRAWS : 0; left && !object; left--) {
        object = history.steps[random_below(&random, (uint32_t)history.count)].object;
        if (!is_written(object)) object = NULL;
    }
    struct sized_focus *entry = &profile->foci[profile->focus_count++ % FOCUS_COUNT];
    struct focus *focus = memset(&entry->focus, 0, sizeof *focus);
    for (const struct place_use *use = object ? object->uses : NULL;
         use && focus->place_count < MAX_FOCUS_PLACES; use = use->next)
        focus->places[focus->place_count++] = use->place;
    uint32_t thread_count = 0;
    for (const struct logged_step *step = history.steps; step < history.steps + history.count; step++) {
        if ((object && step->object != object) || step->thread >= MAX_FOCUS_THREADS) continue;
        focus->counts[step->thread]++;
        thread_count = GREATER(thread_count, step->thread + 1);
    }
    entry->size = (uint32_t)(offsetof(struct focus, counts) + thread_count * sizeof *focus->counts);
}

void profile_end(struct profile *profile, uint64_t random) {
    if (!history.count) return;
    learn_pairs(profile);
    learn_focus(profile, random);
}
