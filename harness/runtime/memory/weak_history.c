// Keeps the histories of atomic objects.
#include "memory/weak_history.h"

#include "base/run_state.h"
#include "memory/weak_order.h"

enum { BLOCK = 16 };

RUN_NOTES static struct map blocks; // lists of histories

static uintptr_t key_of(uintptr_t address) { return address / BLOCK + 1; }

static void forget_in(struct map_entry *entry, struct range freed) {
    for (struct history **link = (struct history **)&entry->value; *link;)
        if (overlap((*link)->range, freed))
            *link = (*link)->neighbour;
        else
            link = &(*link)->neighbour;
}

bool has_kept_stores(void) { return blocks.entries; }

void forget_stores(uintptr_t address, size_t size) {
    map_visit_freed(&blocks, BLOCK, (struct range){address, address + size}, forget_in);
}

struct history *histories_near(uintptr_t address) {
    return map_find(&blocks, key_of(address));
}

static struct history *add_history(struct range range) {
    // Clocks can start late: an ordering from before the first atomic operation says nothing about any.
    keep_clocks();
    struct history **first = (struct history **)map_place(&blocks, key_of(range.begin));
    struct history *history = scratch_allocate(sizeof *history);
    *history = (struct history){.neighbour = *first, .range = range, .count = 1};
    history->stores[0] = scratch_allocate(sizeof(struct store));
    for (struct history *other = *first; other; other = other->neighbour)
        if (overlap(other->range, range)) staleness_was_bounded = other->is_mixed = history->is_mixed = true;
    return *first = history;
}

struct history *history_of(const volatile void *object, size_t size) {
    struct range range = {(uintptr_t)object, (uintptr_t)object + size};
    struct history *history = histories_near(range.begin);
    while (history && (history->range.begin != range.begin || history->range.end != range.end))
        history = history->neighbour;
    if (!history) history = add_history(range);
    // A plain write has come since. Unless it races, it follows every store and precedes every later load.
    word128 value = value_in_memory(object, size);
    if (value != newest_store(history)->value) {
        for (uint32_t index = 0; index + 1 < history->count; index++) settle_store(history->stores[index]);
        history->stores[0] = newest_store(history);
        history->stores[0]->value = value;
        history->stores[0]->is_own = false;
        history->count = 1;
        history->has_lost_stores = false;
    }
    return history;
}

struct visitor *visitor_of(struct history *history) {
    struct visitor *visitor = history->visitors;
    while (visitor && visitor->id != self->id) visitor = visitor->next;
    if (visitor) return visitor;
    visitor = scratch_allocate(sizeof *visitor);
    *visitor = (struct visitor){.next = history->visitors, .id = self->id};
    return history->visitors = visitor;
}

struct vector_clock cleared(struct vector_clock clock) {
    for (size_t slot = 0; slot < clock.size; slot++) clock.ticks[slot] = 0;
    return clock;
}

struct store *insert_store(struct history *history, uint32_t index) {
    struct store *store = history->spare ? history->spare : scratch_allocate(sizeof *store);
    *store =
        (struct store){.legacy.clock = cleared(store->legacy.clock), .witnesses = cleared(store->witnesses)};
    history->spare = NULL;
    for (uint32_t place = history->count++; place > index + 1; place--)
        history->stores[place] = history->stores[place - 1];
    history->stores[index + 1] = store;
    if (history->count <= KEPT_STORES) return store;
    settle_store(history->spare = history->stores[0]);
    history->has_lost_stores = true;
    history->count--;
    for (uint32_t place = 0; place < history->count; place++)
        history->stores[place] = history->stores[place + 1];
    return store;
}

void witness(struct store *store) {
    if (clock_tick(&store->witnesses, self->slot)) return;
    const struct vector_clock *mine = thread_clock(self);
    if (store->witnesses.size < mine->size) {
        struct vector_clock wider = {scratch_allocate(mine->size * sizeof *mine->ticks), mine->size};
        clock_join(&wider, &store->witnesses);
        store->witnesses = wider;
    }
    store->witnesses.ticks[self->slot] = mine->ticks[self->slot];
}

bool is_known(const struct store *store, const struct vector_clock *clock) {
    for (uint32_t slot = 0; slot < LESSER(store->witnesses.size, clock->size); slot++)
        if (store->witnesses.ticks[slot] && store->witnesses.ticks[slot] <= clock->ticks[slot]) return true;
    return false;
}

// Stores become visible "within a reasonable amount of time". No run skips this much while a thread can go
// on.
static bool is_long_past(const struct store *store) {
    return (uint64_t)(run->now - store->time) / 2 >= GREATER(rules->horizon, (uint64_t)1000000);
}

uint32_t oldest_allowed(const struct history *history) {
    const struct vector_clock *mine = thread_clock(self);
    if (history->is_mixed) return history->count - 1;
    for (uint32_t index = history->count; index--;) {
        const struct store *store = history->stores[index];
        if (!index && !history->has_lost_stores) return 0;
        if (is_known(store, mine)) return index;
        if (!index || is_long_past(store)) {
            staleness_was_bounded = true;
            return index;
        }
    }
    __builtin_unreachable();
}
