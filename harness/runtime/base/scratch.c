// The memory that lasts one run, and the maps that live in it.
#include "base/scratch.h"

#include "base/system.h"

static struct pile {
    char *memory;
    size_t used, kept;
} of_heddle, of_models;

static size_t pile_bytes(void) { return range_size(zone_range(ZONE_SCRATCH)) / 2; }

HOT void *allocate(struct pile *pile, size_t size) {
    if (UNLIKELY(!pile->memory)) {
        of_heddle.memory = reserve_zone(ZONE_SCRATCH);
        of_models.memory = of_heddle.memory + pile_bytes();
    }
    char *block = pile->memory + pile->used;
    pile->used += round_up(size, 16);
    if (UNLIKELY(pile->used > pile_bytes())) __builtin_trap();
    return block;
}

static void *lengthen(struct pile *pile, void *array, size_t count, size_t *capacity, size_t element_size) {
    if (count < *capacity) return array;
    size_t old = *capacity;
    *capacity = GREATER(2 * count, (size_t)8);
    void *longer = allocate(pile, *capacity * element_size);
    return old ? memcpy(longer, array, old * element_size) : longer;
}

void *scratch_allocate(size_t size) { return allocate(&of_heddle, size); }
void *model_allocate(size_t size) { return allocate(&of_models, size); }

void *scratch_grow(void *array, size_t count, size_t *capacity, size_t element_size) {
    return lengthen(&of_heddle, array, count, capacity, element_size);
}

void *model_grow(void *array, size_t count, size_t *capacity, size_t element_size) {
    return lengthen(&of_models, array, count, capacity, element_size);
}

struct range model_memory(void) {
    return range_at(of_models.memory, of_models.used);
}

void scratch_take_snapshot(range_visitor *keep) {
    keep(range_at(of_heddle.memory, of_heddle.kept = of_heddle.used));
    keep(range_at(of_models.memory, of_models.kept = of_models.used));
}

HOT void reset(struct pile *pile) {
    if (pile->used != pile->kept) clear_memory(pile->memory + pile->kept, pile->used - pile->kept);
    pile->used = pile->kept;
}

void scratch_reset(void) {
    reset(&of_heddle);
    reset(&of_models);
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
