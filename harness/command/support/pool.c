// Pools, and the maps that live in them.
#include "support/pool.h"

#include <search.h>
#include <stdio.h>
#include <stdlib.h>

void *pool_adopt(struct pool *pool, void *block) {
    APPEND(pool->blocks, pool->count, allocated(block));
    return block;
}

void *pool_allocate(struct pool *pool, size_t count, size_t size) {
    return pool_adopt(pool, allocate_zeroed(count, size));
}

char *pool_format_list(struct pool *pool, const char *format, va_list arguments) {
    return pool_adopt(pool, format_text_list(format, arguments));
}

char *pool_format(struct pool *pool, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = pool_format_list(pool, format, arguments);
    va_end(arguments);
    return text;
}

void pool_free(struct pool *pool) {
    for (size_t i = 0; i < pool->count; i++) free(pool->blocks[i]);
    free(pool->blocks);
    *pool = (struct pool){0};
}

struct pool_map_entry {
    unsigned long long key;
    void *value;
};

static int compare_keys(const void *left, const void *right) {
    const struct pool_map_entry *first = left, *second = right;
    return (first->key > second->key) - (first->key < second->key);
}

void **pool_map_slot(struct pool_map *map, struct pool *pool, unsigned long long key) {
    struct pool_map_entry wanted = {.key = key};
    struct pool_map_entry **found = tfind(&wanted, &map->root, compare_keys);
    if (found) return &(*found)->value;
    struct pool_map_entry *entry = pool_allocate(pool, 1, sizeof *entry);
    *entry = wanted;
    allocated(tsearch(entry, &map->root, compare_keys));
    return &entry->value;
}

static void keep_entry(void *entry) { (void)entry; }

void pool_map_free(struct pool_map *map) {
    tdestroy(map->root, keep_entry);
    map->root = NULL;
}
