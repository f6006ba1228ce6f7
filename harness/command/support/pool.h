// Memory that is freed all at once.
#ifndef HEDDLE_SUPPORT_POOL_H
#define HEDDLE_SUPPORT_POOL_H

#include "support/allocation.h"

#include <stdarg.h>
#include <stddef.h>

struct pool {
    void **blocks;
    size_t count;
};

// Takes over a block from malloc, and returns it.
void *pool_adopt(struct pool *pool, void *block);
void *pool_allocate(struct pool *pool, size_t count, size_t size); // zeroed
char *pool_format(struct pool *pool, const char *format, ...) __attribute__((format(printf, 2, 3)));
char *pool_format_list(struct pool *pool, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));
void pool_free(struct pool *pool);

// A map from numbers to pointers. Its entries belong to the pool.
struct pool_map {
    void *root;
};

// Returns where the value for `key` is kept; it is NULL at first.
void **pool_map_slot(struct pool_map *map, struct pool *pool, unsigned long long key);
void pool_map_free(struct pool_map *map);

#endif
