// Memory that lasts for one run, and maps in it.
#ifndef HEDDLE_BASE_SCRATCH_H
#define HEDDLE_BASE_SCRATCH_H

#include "base/run_state.h"

// Zeroed, aligned to 16, and gone when the next run begins.
void *scratch_allocate(size_t size);
// Returns `array`, or a longer copy of it, with room for more than `count` elements.
void *scratch_grow(void *array, size_t count, size_t *capacity, size_t element_size);
// The same two for what a model knows. Like RUN_STATE, it is part of the program's state.
void *model_allocate(size_t size);
void *model_grow(void *array, size_t count, size_t *capacity, size_t element_size);
struct range model_memory(void);
// For the carrier: tells `keep` of all that is in use, and later clears all that has been added since.
void scratch_take_snapshot(range_visitor *keep);
void scratch_reset(void);

// From keys other than 0 to pointers. All zero is empty.
struct map {
    struct map_entry {
        uintptr_t key;
        void *value;
    } * entries;
    uint32_t mask, count;
};

HOT struct map_entry *map_probe(const struct map *map, uintptr_t key) {
    uint32_t index = (uint32_t)(mix(0, key) >> 32);
    for (;; index++) {
        struct map_entry *entry = &map->entries[index & map->mask];
        if (entry->key == key || !entry->key) return entry;
    }
}

HOT void *map_find(const struct map *map, uintptr_t key) {
    return map->entries ? map_probe(map, key)->value : NULL;
}

// Tells `visit` of each entry that has a value and concerns the memory `freed`. The key of an address is
// `address / unit + 1`. It looks at each key or at each entry, whichever are fewer.
HOT void map_visit_freed(const struct map *map, size_t unit, struct range freed,
                         void (*visit)(struct map_entry *entry, struct range freed)) {
    if (!map->entries || !range_size(freed)) return;
    struct range keys = {freed.begin / unit + 1, (freed.end - 1) / unit + 2};
    bool probes = range_size(keys) <= map->mask;
    for (size_t index = 0; index < (probes ? range_size(keys) : map->mask + (size_t)1); index++) {
        struct map_entry *entry = probes ? map_probe(map, keys.begin + index) : &map->entries[index];
        if (entry->value && range_holds(keys, entry->key)) visit(entry, freed);
    }
}

// Where the value of `key` is kept; it holds NULL if the key is new. Valid until the next call.
void **map_place(struct map *map, uintptr_t key);
// The value of `key`: `size` zero bytes if the key is new.
void *map_obtain(struct map *map, uintptr_t key, size_t size);

#endif
