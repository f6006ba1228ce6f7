// The hooks at atomic operations. Each atomic operation is a step. Memory is sequentially consistent here,
// and the order that an operation asks for decides only what happens before what. Under weak memory, weak.c
// performs the operation instead.
#include "memory/atomics.h"

#include "memory/assembly.h"
#include "memory/race_search.h"
#include "memory/weak.h"
#include "sanitizer/null_origins.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/scheduler.h"

RUN_NOTES static bool atomics_are_watched;

void watch_atomics(void) { atomics_are_watched = true; }

word128 value_in_memory(const volatile void *object, size_t size) {
    word128 value = 0;
    memcpy(&value, (const void *)object, size);
    return value;
}

word128 value_after(const struct atomic *atomic, word128 old) {
    word128 value = atomic->update ? atomic->update(old, atomic->operand) : atomic->operand;
    return value_in_memory(&value, atomic->size);
}

void show_to_strategy(const struct atomic *atomic, bool changes) {
    if (standing->strategy->accessed)
        standing->strategy->accessed((uintptr_t)atomic->object, atomic->size, changes);
}

void show_to_race_search(const struct atomic *atomic, bool writes) {
    if (!is_looking_for_races) return;
    look_for_race((uintptr_t)atomic->object, atomic->size, ACCESS_IS_ATOMIC | (writes ? ACCESS_WRITES : 0),
                  atomic->code);
}

HOT void announce(const volatile void *object, uintptr_t code) {
    if (sanitizer_kind == SANITIZER_ADDRESS) sanitizer_use((const void *)object, code);
    if (UNLIKELY(run->is_tracing)) __real___tsan_func_entry(code);
}

HOT void begin(enum operation operation, const volatile void *object, int order, word128 operand,
               word128 expected, uintptr_t code) {
    if (!((operand | expected) >> 64)) describe_step((uint64_t)operand, (uint64_t)expected, 0);
    step(operation, (const void *)object, place_of(code));
    if (UNLIKELY(program_has_assembly)) heed_compiler_barriers(operation, order);
    announce(object, code);
}

HOT void order_load(const volatile void *object, int order) {
    if (acquires(order))
        acquire_from_libraries();
    else
        sanitizer_relaxed_load((const void *)object);
}

HOT void order_store(const volatile void *object, int order) {
    if (!releases(order)) sanitizer_relaxed_store((const void *)object);
    release_to_libraries(object);
}

HOT void end(const volatile void *object, bool has_changed) {
    if (UNLIKELY(run->is_tracing)) __real___tsan_func_exit();
    if (has_changed)
        note_change();
    else
        note_poll((const void *)object);
}

// After what the operation acquires, and before what it releases.
static void search_for_races(const struct atomic *atomic, bool writes) {
    const void *object = (const void *)atomic->object;
    int order = order_of(atomic, writes);
    if (!is_sequential(atomic->order) && !atomic->is_instruction) note_weak_atomic(place_of(atomic->code));
    if (atomic->kind != ATOMIC_STORE) load_in_clocks(object, acquires(order));
    if (atomic->kind != ATOMIC_STORE && acquires(order)) acquire_from_libraries();
    show_to_race_search(atomic, writes);
    if (writes) store_in_clocks(object, releases(order), atomic->kind != ATOMIC_STORE);
}

int64_t signed_value(word128 value, size_t size) {
    unsigned unused_bits = 64 - 8 * (unsigned)LESSER(size, sizeof(uint64_t));
    return (int64_t)((uint64_t)value << unused_bits) >> unused_bits;
}

void trace_atomic(const struct atomic *atomic, word128 old, bool writes) {
    if (atomic->size > sizeof(uint64_t)) return;
    if (atomic->size == sizeof(void *)) trace_word((const void *)atomic->object, writes, atomic->code);
    enum operation reading = atomic->kind == ATOMIC_LOAD ? OP_LOAD : OP_TRY;
    enum operation writing = atomic->kind == ATOMIC_STORE ? OP_STORE : OP_UPDATE;
    trace_detail(
        (struct event){.kind = EVENT_ATOMIC,
                       .detail = (uint8_t)order_of(atomic, writes),
                       .operation = (uint8_t)(writes ? writing : reading),
                       .object = (uint64_t)signed_value(old, atomic->size),
                       .value = signed_value(writes ? value_after(atomic, old) : old, atomic->size)});
}

// Returns whether the operation has been performed.
__attribute__((noinline)) static bool examine(struct atomic *atomic) {
    if (rules->weak_memory) {
        end(atomic->object, perform_weakly(atomic));
        return true;
    }
    word128 old = value_in_memory(atomic->object, atomic->size);
    bool writes =
        atomic->kind == ATOMIC_COMPARE_EXCHANGE ? old == atomic->expected : atomic->kind != ATOMIC_LOAD;
    // An update that changes nothing and releases nothing, as in a spin lock, is as good as a load.
    show_to_strategy(atomic, writes && (atomic->kind == ATOMIC_STORE || releases(atomic->order) ||
                                        value_after(atomic, old) != old));
    if (is_looking_for_races) search_for_races(atomic, writes);
    if (run->is_tracing) trace_atomic(atomic, old, writes);
    return false;
}

#define EXAMINE(bits, on_result, ...)                                                                        \
    if (UNLIKELY(rules->weak_memory | atomics_are_watched | is_looking_for_races | run->is_tracing)) {       \
        struct atomic atomic = {                                                                             \
            .object = object, .size = (bits) / 8, .order = order, .code = CALLER, __VA_ARGS__};              \
        if (examine(&atomic)) on_result;                                                                     \
    }

#define DEFINE_UPDATE(bits, name, result)                                                                    \
    static word128 name##_of(word128 old, word128 operand) {                                                 \
        (void)old;                                                                                           \
        return result;                                                                                       \
    }
ATOMIC_UPDATES(DEFINE_UPDATE, 128)

#define WRAP_UPDATE(bits, name, value)                                                                       \
    EXPORT word##bits __wrap___tsan_atomic##bits##_##name(volatile word##bits *object, word##bits operand,   \
                                                          int order) {                                       \
        if (UNLIKELY(!self)) return __real___tsan_atomic##bits##_##name(object, operand, order);             \
        begin(OP_UPDATE, object, order, operand, 0, CALLER);                                                 \
        EXAMINE(bits, return (word##bits)atomic.result, .kind = ATOMIC_UPDATE, .operand = operand,           \
                .update = name##_of);                                                                        \
        word##bits old = __real___tsan_atomic##bits##_##name(object, operand, order);                        \
        order_load(object, order);                                                                           \
        order_store(object, order);                                                                          \
        end(object, *object != old);                                                                         \
        return old;                                                                                          \
    }

#define WRAP_ATOMICS(bits)                                                                                   \
    ATOMIC_UPDATES(WRAP_UPDATE, bits)                                                                        \
    EXPORT word##bits __wrap___tsan_atomic##bits##_load(const volatile word##bits *object, int order) {      \
        if (UNLIKELY(!self)) return __real___tsan_atomic##bits##_load(object, order);                        \
        begin(OP_LOAD, object, order, 0, 0, CALLER);                                                         \
        EXAMINE(bits, return (word##bits)atomic.result, .kind = ATOMIC_LOAD);                                \
        word##bits value = __real___tsan_atomic##bits##_load(object, order);                                 \
        order_load(object, order);                                                                           \
        end(object, false);                                                                                  \
        return value;                                                                                        \
    }                                                                                                        \
    EXPORT void __wrap___tsan_atomic##bits##_store(volatile word##bits *object, word##bits value,            \
                                                   int order) {                                              \
        if (UNLIKELY(!self)) {                                                                               \
            __real___tsan_atomic##bits##_store(object, value, order);                                        \
            return;                                                                                          \
        }                                                                                                    \
        begin(OP_STORE, object, order, value, 0, CALLER);                                                    \
        EXAMINE(bits, return, .kind = ATOMIC_STORE, .operand = value);                                       \
        bool changes = *object != value;                                                                     \
        __real___tsan_atomic##bits##_store(object, value, order);                                            \
        order_store(object, order);                                                                          \
        end(object, changes);                                                                                \
    }                                                                                                        \
    EXPORT word##bits __wrap___tsan_atomic##bits##_compare_exchange_val(                                     \
        volatile word##bits *object, word##bits expected, word##bits value, int order, int failure_order) {  \
        if (UNLIKELY(!self))                                                                                 \
            return __real___tsan_atomic##bits##_compare_exchange_val(object, expected, value, order,         \
                                                                     failure_order);                         \
        begin(OP_UPDATE, object, order, value, expected, CALLER);                                            \
        EXAMINE(bits, return (word##bits)atomic.result, .kind = ATOMIC_COMPARE_EXCHANGE, .operand = value,   \
                .expected = expected, .failure_order = failure_order);                                       \
        word##bits old = __real___tsan_atomic##bits##_compare_exchange_val(object, expected, value, order,   \
                                                                           failure_order);                   \
        order_load(object, old == expected ? order : failure_order);                                         \
        if (old == expected) order_store(object, order);                                                     \
        end(object, *object != old);                                                                         \
        return old;                                                                                          \
    }
ATOMIC_WIDTHS(WRAP_ATOMICS)

// With no step before it, it must not count towards spinning either.
static void end_instruction(const struct atomic *atomic, bool has_changed) {
    if (!run->is_in_format_1)
        end(atomic->object, has_changed);
    else if (run->is_tracing)
        __real___tsan_func_exit();
}

word128 perform_atomic(struct atomic *atomic) {
    announce(atomic->object, atomic->code);
    if (rules->weak_memory) {
        end_instruction(atomic, perform_weakly(atomic));
        return atomic->result;
    }
    examine(atomic);
    word128 old = value_in_memory(atomic->object, atomic->size);
    switch (8 * atomic->size) {
#define PERFORM(bits)                                                                                        \
    case bits:                                                                                               \
        if (atomic->kind == ATOMIC_LOAD)                                                                     \
            __real___tsan_atomic##bits##_load(atomic->object, atomic->order);                                \
        else if (atomic->kind == ATOMIC_STORE)                                                               \
            __real___tsan_atomic##bits##_store((volatile word##bits *)atomic->object,                        \
                                               (word##bits)atomic->operand, atomic->order);                  \
        else                                                                                                 \
            __real___tsan_atomic##bits##_exchange((volatile word##bits *)atomic->object,                     \
                                                  (word##bits)atomic->operand, atomic->order);               \
        break;
        ATOMIC_WIDTHS(PERFORM)
    }
    if (atomic->kind != ATOMIC_STORE) order_load(atomic->object, atomic->order);
    if (atomic->kind != ATOMIC_LOAD) order_store(atomic->object, atomic->order);
    end_instruction(atomic, atomic->kind != ATOMIC_LOAD && atomic->operand != old);
    return old;
}

void perform_fence(int order) {
    if (UNLIKELY(run->is_tracing))
        trace_detail((struct event){.kind = EVENT_ATOMIC, .detail = (uint8_t)order, .operation = OP_FENCE});
    if (acquires(order)) acquire_from_libraries();
    if (UNLIKELY(rules->weak_memory)) {
        fence_weakly(order);
    } else if (UNLIKELY(is_looking_for_races)) {
        if (acquires(order)) acquire_fence_in_clocks();
        if (releases(order)) release_fence_in_clocks();
    }
    sanitizer_fence(acquires(order), releases(order));
}

// Under sequential consistency no other thread can tell when a fence is passed, so it is no step.
EXPORT void __wrap___tsan_atomic_thread_fence(int order) {
    if (UNLIKELY(!self)) return;
    if (UNLIKELY(rules->weak_memory) && is_sequential(order)) step(OP_FENCE, order_of_fences, HERE);
    perform_fence(order);
}
