// Atomic operations under weak memory. Each operation picks a store from its object's history: the one that
// it reads, and that its own store follows. A load never reads from the future, so nothing comes out of thin
// air.
#include "base/run_state.h"
#include "memory/weak_history.h"
#include "memory/weak_order.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/scheduler.h"

enum { TOKENS = 4096, SPURIOUS_FAILURE = KEPT_STORES };

bool staleness_was_bounded;

// Of the compare-exchange that a thread is in.
struct exchange {
    bool may_fail_spuriously, has_failed_spuriously;
};

RUN_NOTES static struct map exchanges; // by id + 1

static struct exchange *own_exchange(void) {
    return map_obtain(&exchanges, (uintptr_t)self->id + 1, sizeof(struct exchange));
}

// To use one again can only hide a race, as the sanitizer adds to what a token holds.
static const void *fresh_token(const struct history *history) {
    static uint64_t tokens[TOKENS];
    return &tokens[mix(run->steps, history->count) >> 32 & (TOKENS - 1)];
}

// The sanitizer has to see the access, to find its races with plain ones. It is told the ordering by tokens,
// because it keeps only that of the newest store.
static void access_memory(const struct atomic *atomic, bool writes, word128 value) {
    show_to_race_search(atomic, writes);
    switch (8 * atomic->size) {
#define ACCESS_MEMORY(bits)                                                                                  \
    case bits:                                                                                               \
        if (writes)                                                                                          \
            __real___tsan_atomic##bits##_store((volatile word##bits *)atomic->object, (word##bits)value,     \
                                               __ATOMIC_RELAXED);                                            \
        else                                                                                                 \
            __real___tsan_atomic##bits##_load(atomic->object, __ATOMIC_RELAXED);                             \
        break;
        ATOMIC_WIDTHS(ACCESS_MEMORY)
    }
}

static bool would_write(const struct atomic *atomic, const struct store *store) {
    return atomic->kind == ATOMIC_COMPARE_EXCHANGE ? store->value == atomic->expected
                                                   : atomic->kind != ATOMIC_LOAD;
}

static uint32_t oldest_for(const struct history *history, int order) {
    uint32_t oldest = oldest_allowed(history);
    if (oldest + 1 == history->count) return oldest;
    uint32_t ordered = oldest_in_order(history, precedence_of_access(is_sequential(order)));
    return GREATER(oldest, ordered);
}

// Lists indices of stores, newest first. The newest is always among them.
static uint32_t list_options(const struct atomic *atomic, const struct history *history, uint32_t *options) {
    uint32_t oldest[2], count = 0;
    oldest[true] = oldest_for(history, atomic->order);
    oldest[false] =
        order_of(atomic, false) == atomic->order ? oldest[true] : oldest_for(history, atomic->failure_order);
    for (uint32_t index = history->count; index--;) {
        bool writes = would_write(atomic, history->stores[index]);
        bool is_taken =
            index + 1 < history->count && (history->stores[index + 1]->is_update || atomic->is_instruction);
        if (index >= oldest[writes] && !(writes && is_taken)) options[count++] = index;
    }
    return count;
}

// Returns the index of a store, or SPURIOUS_FAILURE.
static uint32_t choose_store(const struct atomic *atomic, struct history *history, struct visitor *visitor) {
    uint32_t options[KEPT_STORES + 1], count = list_options(atomic, history, options);
    const struct store *newest = newest_store(history);
    if (count > 1 && visitor->stale_in_a_row == STALE_LOADS_IN_A_ROW) {
        staleness_was_bounded = true;
        count = 1;
    }
    if (atomic->is_instruction && run->is_in_format_1) count = 1;
    bool changes = history->is_mixed;
    for (uint32_t option = 0; option < count; option++)
        changes |= would_write(atomic, history->stores[options[option]]);
    show_to_strategy(atomic, changes);
    if (atomic->kind == ATOMIC_COMPARE_EXCHANGE && would_write(atomic, newest) &&
        own_exchange()->may_fail_spuriously) {
        staleness_was_bounded |= visitor->has_failed_spuriously;
        if (!visitor->has_failed_spuriously) options[count++] = SPURIOUS_FAILURE;
    }
    uint32_t index = options[choose(ACTION_STALE, count)];
    visitor->stale_in_a_row = index + 1 < history->count ? visitor->stale_in_a_row + 1 : 0;
    if (index == SPURIOUS_FAILURE) visitor->has_failed_spuriously = true;
    return index;
}

static void tell_departure(const struct atomic *atomic, enum operation operation, word128 value,
                           const struct store *missed) {
    trace_event((struct event){.kind = EVENT_STALE,
                               .operation = (uint8_t)operation,
                               .other = missed ? missed->thread : NO_THREAD,
                               .stack = missed ? missed->stack : 0,
                               .object = (uintptr_t)atomic->object,
                               .value = signed_value(value, atomic->size)},
                false);
}

// The first store after `index` that holds another value, if any does.
static const struct store *missed_store(const struct history *history, uint32_t index) {
    uint32_t later = index + 1;
    while (later + 1 < history->count && history->stores[later]->value == history->stores[index]->value)
        later++;
    return history->stores[later];
}

static void inherit(const struct legacy *legacy, int order) {
    clock_join(acquires(order) ? thread_clock(self) : &clocks_of(self)->unacquired, &legacy->clock);
    if (legacy->token) (acquires(order) ? sanitizer_acquire : sanitizer_relaxed_load)(legacy->token);
}

static void read_store(const struct history *history, struct store *store, int order) {
    witness(store);
    inherit(&store->legacy, order);
    if (acquires(order)) acquire_from_libraries();
    // Prebuilt code may have written it, and models state that ordering under the object's address.
    if (!store->is_own && store == newest_store(history))
        (acquires(order) ? acquire : sanitizer_relaxed_load)((const void *)history->range.begin);
    if (!history->is_mixed) return;
    for (const struct history *other = histories_near(history->range.begin); other; other = other->neighbour)
        if (overlap(other->range, history->range)) inherit(&newest_store(other)->legacy, order);
}

static void bequeath(const struct history *history, struct legacy *legacy, struct visitor *visitor,
                     int order) {
    struct vector_clock *mine = thread_clock(self);
    const struct vector_clock *fenced = &clocks_of(self)->released;
    if (!legacy->token && !releases(order)) legacy->token = visitor->released.token;
    if (!legacy->token && (releases(order) || fenced->size)) legacy->token = fresh_token(history);
    if (releases(order)) {
        clock_join(&visitor->released.clock, mine);
        release((const void *)history->range.begin);
        sanitizer_release(visitor->released.token = legacy->token);
    } else if (fenced->size) {
        clock_join(&legacy->clock, fenced);
        sanitizer_relaxed_store(legacy->token);
        sanitizer_relaxed_store((const void *)history->range.begin);
    }
    clock_join(&legacy->clock, &visitor->released.clock);
    release_to_libraries((const void *)history->range.begin);
}

static void write_store(const struct atomic *atomic, struct history *history, uint32_t index, word128 value,
                        struct precedence precedence) {
    const struct store *previous = history->stores[index];
    struct store *store = insert_store(history, index);
    store->value = value;
    store->time = run->now;
    store->thread = self->id;
    store->stack = self->stack;
    store->slot = self->slot;
    store->tick = thread_clock(self)->ticks[self->slot];
    store->is_update = atomic->kind != ATOMIC_STORE;
    store->is_own = !store->is_update || previous->is_own;
    witness(store);
    for (index = 0; index < history->count && history->stores[index] != store;) index++;
    order_access(history, index, true, precedence);
    access_memory(atomic, true, newest_store(history)->value);
    // An update continues the release sequences of the store that it read.
    if (store->is_update) {
        clock_join(&store->legacy.clock, &previous->legacy.clock);
        store->legacy.token = previous->legacy.token;
    }
    struct visitor *visitor = visitor_of(history);
    visitor->has_failed_spuriously = false;
    bequeath(history, &store->legacy, visitor, atomic->order);
}

static void read_only(const struct atomic *atomic, struct history *history, uint32_t index,
                      struct precedence precedence) {
    order_access(history, index, false, precedence);
    access_memory(atomic, false, 0);
}

bool perform_weakly(struct atomic *atomic) {
    struct history *history = history_of(atomic->object, atomic->size);
    uint32_t index = choose_store(atomic, history, visitor_of(history));
    bool fails_spuriously = index == SPURIOUS_FAILURE;
    if (fails_spuriously) {
        own_exchange()->has_failed_spuriously = true;
        tell_departure(atomic, OP_TRY, atomic->expected, NULL);
        index = history->count - 1;
    }
    struct store *store = history->stores[index];
    word128 old = atomic->result = store->value, value = value_after(atomic, old);
    bool writes = would_write(atomic, store) && !fails_spuriously;
    if (index + 1 < history->count && atomic->kind == ATOMIC_STORE)
        tell_departure(atomic, OP_STORE, value, history->stores[index + 1]);
    else if (index + 1 < history->count)
        tell_departure(atomic, OP_LOAD, old, missed_store(history, index));
    struct precedence precedence = precedence_of_access(is_sequential(order_of(atomic, writes)));
    if (atomic->kind != ATOMIC_STORE) read_store(history, store, order_of(atomic, writes));
    if (writes)
        write_store(atomic, history, index, value, precedence);
    else
        read_only(atomic, history, index, precedence);
    if (UNLIKELY(run->is_tracing)) trace_atomic(atomic, old, writes);
    return writes && value != old;
}

// The other side of <heddle/weak_exchange.h>.
EXPORT bool heddle_harness_begin_exchange(int is_weak) {
    if (UNLIKELY(rules->weak_memory) && self) own_exchange()->may_fail_spuriously = is_weak;
    return is_weak;
}

EXPORT bool heddle_harness_end_exchange(int has_succeeded) {
    if (!UNLIKELY(rules->weak_memory) || !self) return has_succeeded;
    struct exchange *mine = own_exchange();
    has_succeeded = has_succeeded && !mine->has_failed_spuriously;
    mine->may_fail_spuriously = mine->has_failed_spuriously = false;
    return has_succeeded;
}
