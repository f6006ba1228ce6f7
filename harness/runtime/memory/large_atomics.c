// libatomic: the atomics that are too large to be compiled inline. They are always sequentially consistent.
#include "base/intercept.h"
#include "sanitizer/hooks.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/scheduler.h"

static void begin(enum operation operation, const void *object, uintptr_t code) {
    if (!self) return;
    step(operation, object, place_of(code));
    sanitizer_use(object, code);
    acquire(object);
}

static void load(size_t size, const void *object, void *result) {
    memmove(result, object, size);
    if (self) note_poll(object);
}

static void store(size_t size, void *object, const void *value) {
    if (self) release(object);
    if (self) memcmp(object, value, size) == 0 ? note_poll(object) : note_change();
    memcpy(object, value, size);
}

static bool compare_exchange(size_t size, void *object, void *expected, const void *value) {
    bool matches = memcmp(object, expected, size) == 0;
    matches ? store(size, object, value) : load(size, object, expected);
    return matches;
}

INTERCEPT(void, __atomic_load, size_t size, const void *object, void *result) {
    begin(OP_LOAD, object, CALLER);
    load(size, object, result);
}

INTERCEPT(void, __atomic_store, size_t size, void *object, const void *value) {
    begin(OP_STORE, object, CALLER);
    store(size, object, value);
}

INTERCEPT(void, __atomic_exchange, size_t size, void *object, const void *value, void *result) {
    begin(OP_UPDATE, object, CALLER);
    void *old = memcpy(__builtin_alloca(size), object, size);
    store(size, object, value);
    memcpy(result, old, size);
}

INTERCEPT(bool, __atomic_compare_exchange, size_t size, void *object, void *expected, const void *value) {
    begin(OP_UPDATE, object, CALLER);
    return compare_exchange(size, object, expected, value);
}

INTERCEPT(word128, __atomic_load_16, const word128 *object) {
    word128 value;
    begin(OP_LOAD, object, CALLER);
    load(sizeof value, object, &value);
    return value;
}

INTERCEPT(void, __atomic_store_16, word128 *object, word128 value) {
    begin(OP_STORE, object, CALLER);
    store(sizeof value, object, &value);
}

INTERCEPT(bool, __atomic_compare_exchange_16, word128 *object, word128 *expected, word128 value) {
    begin(OP_UPDATE, object, CALLER);
    return compare_exchange(sizeof value, object, expected, &value);
}

#define INTERCEPT_UPDATE(name, result)                                                                       \
    INTERCEPT(word128, __atomic_##name##_16, word128 *object, word128 operand) {                             \
        begin(OP_UPDATE, object, CALLER);                                                                    \
        word128 old = *object, value = (result);                                                             \
        store(sizeof value, object, &value);                                                                 \
        return old;                                                                                          \
    }

INTERCEPT_UPDATE(exchange, operand)
INTERCEPT_UPDATE(fetch_add, old + operand)
INTERCEPT_UPDATE(fetch_sub, old - operand)
INTERCEPT_UPDATE(fetch_and, (old & operand))
INTERCEPT_UPDATE(fetch_or, old | operand)
INTERCEPT_UPDATE(fetch_xor, old ^ operand)
INTERCEPT_UPDATE(fetch_nand, ~(old &operand))
