// The memory that lasts one run, and the maps that live in it.
#include "base/scratch.h"

#include "base/system.h"

#define SCRATCH_BYTES ((size_t)16 << 30)

static char *memory;
static size_t used;
static struct undo *undos;

void *scratch_allocate(size_t size) {
    char *block = memory + used;
    used += round_up(size, 16);
    if (UNLIKELY(used > SCRATCH_BYTES)) __builtin_trap();
    return block;
}

void *scratch_grow(void *array, size_t count, size_t *capacity, size_t element_size) {
    if (count < *capacity) return array;
    size_t kept = *capacity;
    *capacity = GREATER(2 * count, (size_t)8);
    void *longer = scratch_allocate(*capacity * element_size);
    return kept ? memcpy(longer, array, kept * element_size) : longer;
}

void ask_undo(struct undo *undo) {
    undo->is_asked = true;
    undo->next = undos;
    undos = undo;
}

void scratch_reset(void) {
    for (; undos; undos = undos->next) {
        undos->is_asked = false;
        undos->undo();
    }
    if (!memory) memory = reserve_memory(SCRATCH_BYTES, false);
    clear_memory(memory, used);
    used = 0;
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
