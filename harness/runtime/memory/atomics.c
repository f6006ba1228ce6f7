// The hooks at atomic operations. Each atomic operation is a step. Memory is sequentially consistent here,
// and the order that an operation asks for decides only what happens before what. Under weak memory, weak.c
// performs the operation instead.
#include "memory/atomics.h"

#include "memory/race_search.h"
#include "memory/weak.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/scheduler.h"

static bool atomics_are_watched;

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
    if (atomics_are_watched && is_looking_for_races)
        look_for_race((uintptr_t)atomic->object, atomic->size, writes,
                      writes ? ATOMIC_WRITE_CODE : ATOMIC_READ_CODE);
}

HOT void begin(enum operation operation, const volatile void *object, uintptr_t code) {
    step(operation, (const void *)object, place_of(code));
    if (sanitizer_kind == SANITIZER_ADDRESS) sanitizer_use((const void *)object, code);
    if (UNLIKELY(run->is_tracing)) __real___tsan_func_entry(code);
}

HOT void order_load(const volatile void *object, int order) {
    if (!acquires(order)) sanitizer_relaxed_load((const void *)object);
    if (acquires(order)) acquire_in_clocks((const void *)object);
}

HOT void order_store(const volatile void *object, int order) {
    if (!releases(order)) sanitizer_relaxed_store((const void *)object);
    if (releases(order)) release_in_clocks((const void *)object);
}

HOT void end(const volatile void *object, bool has_changed) {
    if (UNLIKELY(run->is_tracing)) __real___tsan_func_exit();
    if (has_changed)
        note_change();
    else
        note_poll((const void *)object);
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
    show_to_race_search(atomic, writes);
    return false;
}

#define EXAMINE(bits, on_result, ...)                                                                        \
    if (UNLIKELY(rules->weak_memory | atomics_are_watched)) {                                                \
        struct atomic atomic = {.object = object, .size = (bits) / 8, .order = order, __VA_ARGS__};          \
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
        begin(OP_UPDATE, object, CALLER);                                                                    \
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
        begin(OP_LOAD, object, CALLER);                                                                      \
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
        begin(OP_STORE, object, CALLER);                                                                     \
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
        begin(OP_UPDATE, object, CALLER);                                                                    \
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

// Under sequential consistency no other thread can tell when a fence is passed, so it is no step.
EXPORT void __wrap___tsan_atomic_thread_fence(int order) {
    if (UNLIKELY(!self)) return;
    if (UNLIKELY(rules->weak_memory)) fence_weakly(order, CALLER);
    sanitizer_fence(acquires(order), releases(order));
}

EXPORT void __wrap___tsan_atomic_signal_fence(int order) { (void)order; }
