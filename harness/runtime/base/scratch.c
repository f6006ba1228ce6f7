// The memory that lasts one run, and the maps that live in it.
#include "base/scratch.h"

#include "base/system.h"

static char *memory;
static size_t used, kept;

void *scratch_allocate(size_t size) {
    if (UNLIKELY(!memory)) memory = reserve_zone(ZONE_SCRATCH);
    char *block = memory + used;
    used += round_up(size, 16);
    if (UNLIKELY(used > range_size(zone_range(ZONE_SCRATCH)))) __builtin_trap();
    return block;
}

void *scratch_grow(void *array, size_t count, size_t *capacity, size_t element_size) {
    if (count < *capacity) return array;
    size_t old = *capacity;
    *capacity = GREATER(2 * count, (size_t)8);
    void *longer = scratch_allocate(*capacity * element_size);
    return old ? memcpy(longer, array, old * element_size) : longer;
}

struct range scratch_take_snapshot(void) {
    return range_at(memory, kept = used);
}

void scratch_reset(void) {
    clear_memory(memory + kept, used - kept);
    used = kept;
}

static void grow(struct map *map) {
    struct map old = *map;
    map->mask = old.entries ? 4 * old.mask + 3 : 31;
    map->entries = scratch_allocate((map->mask + (size_t)1) * sizeof *map->entries);
    for (size_t index = 0; old.entries && index <= old.mask; index++)
        if (old.entries[index].key) *map_probe(map, old.entries[index].key) = old.entries[index];
}

void **map_place(struct map *map, uintptr_t key) {
    if (UNLIKELY(2 * map->count >= map->mask)) grow(map);
    struct map_entry *entry = map_probe(map, key);
    if (!entry->key) {
        entry->key = key;
        map->count++;
    }
    return &entry->value;
}

void *map_obtain(struct map *map, uintptr_t key, size_t size) {
    void **place = map_place(map, key);
    if (!*place) *place = scratch_allocate(size);
    return *place;
}
