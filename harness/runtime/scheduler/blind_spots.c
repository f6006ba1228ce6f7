// Keeps the list of blind spots in the channel, where it outlasts runs and their processes.
#include "scheduler/blind_spots.h"

#include "base/turns.h"
#include "scheduler/stack.h"

// NULL if it is there already, or there is no room.
static struct blind_spot *add_blind_spot(struct sight *sight, enum blindness blindness, const char *subject) {
    uint64_t key = blindness;
    for (const char *letter = subject; *letter; letter++) key = mix(key, (uint8_t)*letter);
    uint32_t count = sight->blind_spot_count;
    if (count >= MAX_BLIND_SPOTS) return NULL;
    for (uint32_t index = 0; index < count; index++)
        if (sight->blind_spots[index].key == key && sight->blind_spots[index].blindness == blindness)
            return NULL;
    struct blind_spot *spot = &sight->blind_spots[count];
    *spot = (struct blind_spot){.blindness = blindness, .key = key};
    memcpy(spot->subject, subject, LESSER(strlen(subject), sizeof spot->subject - 1));
    sight->blind_spot_count = count + 1;
    return spot;
}

void note_blind_spot(enum blindness blindness, const char *subject) {
    struct blind_spot *spot = add_blind_spot(own_sight, blindness, subject);
    if (spot && self) walk_stack(spot->frames, COUNT_OF(spot->frames));
}

void note_origin(struct member *member) {
    member->origin_image = member_at(own_member)->image;
    walk_stack(member->origin, COUNT_OF(member->origin));
}

void note_blind_spot_at_origin(enum blindness blindness) {
    const struct member *me = member_at(own_member);
    struct sight *sight =
        me->origin_image ? &channel->images[(me->origin_image - 1) % MAX_IMAGES].sight : &channel->sight;
    struct blind_spot *spot = add_blind_spot(sight, blindness, "");
    if (spot) memcpy(spot->frames, me->origin, sizeof spot->frames);
}

void note_weak_atomic(uintptr_t place) {
    uint64_t hash = mix(0, place) >> 32;
    struct weak_atomic *entry = &own_sight->weak_atomics[hash % MAX_WEAK_ATOMICS];
    if (!entry->frames[0]) walk_stack(entry->frames, COUNT_OF(entry->frames));
}
