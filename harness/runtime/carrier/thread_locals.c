// Thread-locals for code compiled with -femulated-tls, which gives each fiber its own.
#include "base/system.h"
#include "carrier/carrier_internal.h"

#include <stdlib.h>

// The compiler makes one per variable. With no size, it stands for a real thread-local of a prebuilt library.
struct variable {
    size_t size, alignment, number;
    union {
        const void *initial;
        void *(*real_address)(void);
    };
};

struct table {
    void **addresses;
    size_t capacity;
};

enum { MAX_EARLY_VARIABLES = 4096 };

static struct table tables[THREAD_CEILING];
// The main thread's variables that libraries used before the first run.
static void *early_addresses[MAX_EARLY_VARIABLES];
static size_t early_count, count;

void thread_locals_start(const struct thread *thread) {
    struct table *table = &tables[thread->slot];
    *table = (struct table){0};
    if (thread->slot) return;
    count = early_count;
    if (!count) return;
    table->addresses = scratch_grow(NULL, count, &table->capacity, sizeof(void *));
    memcpy(table->addresses, early_addresses, (count + 1) * sizeof(void *));
}

// From the program's heap, so that the sanitizer knows the memory as new.
static void *instantiate(const struct variable *variable) {
    size_t alignment = GREATER(variable->alignment, sizeof(void *));
    void *(*volatile allocate)(size_t, size_t) = aligned_alloc;
    void *address = allocate(alignment, round_up(variable->size, alignment));
    return variable->initial ? memcpy(address, variable->initial, variable->size)
                             : memset(address, 0, variable->size);
}

EXPORT void *__emutls_get_address(struct variable *variable) {
    if (UNLIKELY(!variable->size)) return variable->real_address();
    void **place;
    if (UNLIKELY(!self)) {
        if (!variable->number) variable->number = early_count = ++count;
        place = &early_addresses[variable->number % MAX_EARLY_VARIABLES];
    } else {
        struct table *table = &tables[self->slot];
        if (UNLIKELY(!variable->number)) variable->number = ++count;
        table->addresses = scratch_grow(table->addresses, variable->number, &table->capacity, sizeof(void *));
        place = &table->addresses[variable->number];
    }
    if (UNLIKELY(!*place)) *place = instantiate(variable);
    return *place;
}
