// libatomic: the atomics that are too large to be compiled inline. They are always sequentially consistent.
#include "base/intercept.h"
#include "memory/atomics.h"
#include "sanitizer/hooks.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/scheduler.h"

static void begin(enum operation operation, const void *object, uintptr_t code, bool is_sized_and_small) {
    if (!self) return;
    (is_sized_and_small ? step_unless_format_1 : step)(operation, object, place_of(code));
    acquire(object);
    // The object may have been freed. To ThreadSanitizer a plain look would race with an inline atomic on it.
    if (races_are_reported)
        (void)AS_CALLED_FROM(code, __real___tsan_atomic8_load(object, __ATOMIC_RELAXED));
    else
        sanitizer_use(object, code);
}

// Other code may use a part of the object, such as the tag of a tagged pointer, so all its bytes count.
static void show(size_t size, const void *object, bool writes, uintptr_t code) {
    struct atomic atomic = {.object = object, .size = size, .code = code};
    show_to_strategy(&atomic, writes);
    show_to_race_search(&atomic, writes);
}

// These objects have no history under weak memory. But a store follows the loads that missed it in the order
// of seq_cst, so its thread must see what theirs had done. That hides no race from ThreadSanitizer, which is
// not told.
static const void *token_of_loads(const void *object) { return (const char *)object + 1; }

static void load(size_t size, const void *object, void *result, uintptr_t code) {
    memmove(result, object, size);
    if (!self) return;
    show(size, object, false, code);
    if (rules->weak_memory) store_in_clocks(token_of_loads(object), true, true);
    note_poll(object);
}

static void store(size_t size, void *object, const void *value, uintptr_t code) {
    if (self) {
        show(size, object, true, code);
        if (rules->weak_memory) load_in_clocks(token_of_loads(object), true);
        release(object);
        memcmp(object, value, size) == 0 ? note_poll(object) : note_change();
    }
    memcpy(object, value, size);
}

static bool compare_exchange(size_t size, void *object, void *expected, const void *value, uintptr_t code) {
    bool matches = memcmp(object, expected, size) == 0;
    matches ? store(size, object, value, code) : load(size, object, expected, code);
    return matches;
}

// clang asks this where g++ knows. An `object` may be only its alignment, negated, or NULL for the usual one.
INTERCEPT(bool, __atomic_is_lock_free, size_t size, const void *object) {
    return size <= sizeof(uint64_t) && (uintptr_t)object % sizeof(uint64_t) + size <= sizeof(uint64_t);
}

INTERCEPT(void, __atomic_load, size_t size, const void *object, void *result) {
    begin(OP_LOAD, object, CALLER, false);
    load(size, object, result, CALLER);
}

INTERCEPT(void, __atomic_store, size_t size, void *object, const void *value) {
    begin(OP_STORE, object, CALLER, false);
    store(size, object, value, CALLER);
}

INTERCEPT(void, __atomic_exchange, size_t size, void *object, const void *value, void *result) {
    begin(OP_UPDATE, object, CALLER, false);
    void *old = memcpy(__builtin_alloca(size), object, size);
    store(size, object, value, CALLER);
    memcpy(result, old, size);
}

INTERCEPT(bool, __atomic_compare_exchange, size_t size, void *object, void *expected, const void *value) {
    begin(OP_UPDATE, object, CALLER, false);
    return compare_exchange(size, object, expected, value, CALLER);
}

#define INTERCEPT_UPDATE(bytes, name, result)                                                                \
    INTERCEPT(sized##bytes, __atomic_##name##_##bytes, sized##bytes *object, sized##bytes operand) {         \
        begin(OP_UPDATE, object, CALLER, (bytes) < 16);                                                      \
        sized##bytes old = *object, value = (sized##bytes)(result);                                          \
        store(sizeof value, object, &value, CALLER);                                                         \
        return old;                                                                                          \
    }

#define INTERCEPT_SIZE(bits, bytes)                                                                          \
    typedef word##bits sized##bytes;                                                                         \
    INTERCEPT(sized##bytes, __atomic_load_##bytes, const sized##bytes *object) {                             \
        sized##bytes value;                                                                                  \
        begin(OP_LOAD, object, CALLER, (bytes) < 16);                                                        \
        load(sizeof value, object, &value, CALLER);                                                          \
        return value;                                                                                        \
    }                                                                                                        \
    INTERCEPT(void, __atomic_store_##bytes, sized##bytes *object, sized##bytes value) {                      \
        begin(OP_STORE, object, CALLER, (bytes) < 16);                                                       \
        store(sizeof value, object, &value, CALLER);                                                         \
    }                                                                                                        \
    INTERCEPT(bool, __atomic_compare_exchange_##bytes, sized##bytes *object, sized##bytes *expected,         \
              sized##bytes value) {                                                                          \
        begin(OP_UPDATE, object, CALLER, (bytes) < 16);                                                      \
        return compare_exchange(sizeof value, object, expected, &value, CALLER);                             \
    }                                                                                                        \
    ATOMIC_UPDATES(INTERCEPT_UPDATE, bytes)

// The smaller ones are called where an object may not be aligned.
INTERCEPT_SIZE(16, 2)
INTERCEPT_SIZE(32, 4)
INTERCEPT_SIZE(64, 8)
INTERCEPT_SIZE(128, 16)
