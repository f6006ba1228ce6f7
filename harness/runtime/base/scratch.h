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
// For the carrier. The first tells what is in use, and the second clears all that has been added since.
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

// Where the value of `key` is kept; it holds NULL if the key is new. Valid until the next call.
void **map_place(struct map *map, uintptr_t key);
// The value of `key`: `size` zero bytes if the key is new.
void *map_obtain(struct map *map, uintptr_t key, size_t size);

#endif
