// Keeps the list of blind spots in the channel, where it outlasts runs and their processes.
#include "scheduler/blind_spots.h"

#include "base/system.h"
#include "scheduler/stack.h"

void note_blind_spot(enum blindness blindness, const char *subject) {
    struct sight *sight = own_sight;
    uint64_t key = blindness;
    for (const char *letter = subject; *letter; letter++) key = mix(key, (uint8_t)*letter);
    uint32_t count = sight->blind_spot_count;
    if (count >= MAX_BLIND_SPOTS) return;
    for (uint32_t index = 0; index < count; index++)
        if (sight->blind_spots[index].key == key && sight->blind_spots[index].blindness == blindness) return;
    struct blind_spot *spot = &sight->blind_spots[count];
    *spot = (struct blind_spot){.blindness = blindness, .key = key};
    memcpy(spot->subject, subject, LESSER(strlen(subject), sizeof spot->subject - 1));
    if (self) walk_stack(spot->frames, COUNT_OF(spot->frames));
    sight->blind_spot_count = count + 1;
}

void note_weak_atomic(uintptr_t place) {
    uint64_t hash = mix(0, place) >> 32;
    struct weak_atomic *entry = &own_sight->weak_atomics[hash % MAX_WEAK_ATOMICS];
    if (!entry->frames[0]) walk_stack(entry->frames, COUNT_OF(entry->frames));
}
