// Keys, and the destructors of C++ thread-locals. Keys are modelled outside runs too, because libraries make
// them in their constructors. Only the sanitizer's own are real.
#include "base/run_state.h"
#include "models/model.h"
#include "models/threads/posix_thread.h"

#include <limits.h>

enum { REAL_KEYS = 16, KEY_LIMIT = REAL_KEYS + PTHREAD_KEYS_MAX };

struct key {
    void (*destructor)(void *);
    uint32_t generation; // odd while the key exists
};

struct key_value {
    void *value;
    uint32_t generation;
};

struct local_destructor {
    struct local_destructor *next;
    void (*destructor)(void *);
    void *object;
};

LARGE_RUN_STATE static struct key keys[KEY_LIMIT];
RUN_STATE static size_t key_count = REAL_KEYS;
static struct key_value early_values[KEY_LIMIT]; // set by the constructors of libraries

void keys_begin(void) {
    if (key_count == REAL_KEYS) return;
    struct posix_thread *me = posix_self();
    me->key_values = model_grow(NULL, key_count, &me->key_capacity, sizeof *early_values);
    memcpy(me->key_values, early_values, key_count * sizeof *early_values);
}

static bool exists(pthread_key_t key) { return key < KEY_LIMIT && keys[key].generation % 2; }

static struct key_value *value_of(pthread_key_t key) {
    if (!self) return &early_values[key];
    struct posix_thread *me = posix_self();
    me->key_values = model_grow(me->key_values, key, &me->key_capacity, sizeof *me->key_values);
    return &me->key_values[key];
}

int key_create(pthread_key_t *result, void (*destructor)(void *)) {
    pthread_key_t key = REAL_KEYS;
    while (exists(key)) key++;
    if (key == KEY_LIMIT) return EAGAIN;
    keys[key] = (struct key){destructor, keys[key].generation + 1};
    key_count = GREATER(key_count, key + (size_t)1);
    *result = key;
    return 0;
}

int key_delete(pthread_key_t key) {
    if (!exists(key)) return EINVAL;
    keys[key].generation++;
    return 0;
}

void *key_get(pthread_key_t key) {
    if (!exists(key)) return NULL;
    const struct key_value *entry = value_of(key);
    return entry->generation == keys[key].generation ? entry->value : NULL;
}

int key_set(pthread_key_t key, const void *value) {
    if (!exists(key)) return EINVAL;
    *value_of(key) = (struct key_value){(void *)value, keys[key].generation};
    return 0;
}

static void add_destructor(struct local_destructor **link, void (*destructor)(void *), void *object) {
    struct local_destructor *entry = model_allocate(sizeof *entry);
    *entry = (struct local_destructor){*link, destructor, object};
    *link = entry;
}

void add_last_local_destructor(void (*destructor)(void *), void *object) {
    struct local_destructor **link = &posix_self()->local_destructors;
    while (*link) link = &(*link)->next;
    add_destructor(link, destructor, object);
}

void add_late_destructor(void (*destructor)(void *), void *object) {
    add_destructor(&posix_self()->late_destructors, destructor, object);
}

static void run_destructors(struct local_destructor **list) {
    for (const struct local_destructor *next; (next = *list);) {
        *list = next->next;
        CALL_PROGRAM(next->destructor, next->destructor(next->object));
    }
}

bool has_destructors(void) {
    const struct posix_thread *me = posix_self();
    for (pthread_key_t key = REAL_KEYS; key < LESSER(key_count, me->key_capacity); key++)
        if (keys[key].destructor && key_get(key)) return true;
    return me->local_destructors || me->late_destructors;
}

struct range keys_in_use(void) {
    return range_at(keys + REAL_KEYS, (key_count - REAL_KEYS) * sizeof *keys);
}

uint64_t digest_own_keys(void) {
    uint64_t digest = 0;
    for (pthread_key_t key = REAL_KEYS; key < key_count; key++)
        digest = mix(mix(digest, (uintptr_t)key_get(key)), keys[key].generation);
    for (const struct local_destructor *next = posix_self()->local_destructors; next; next = next->next)
        digest = mix(digest, (uintptr_t)next->object);
    return digest;
}

void run_local_destructors(void) { run_destructors(&posix_self()->local_destructors); }

void run_key_destructors(void) {
    bool has_run_one = posix_self()->key_capacity;
    for (int round = 0; has_run_one && round < PTHREAD_DESTRUCTOR_ITERATIONS; round++) {
        has_run_one = false;
        for (pthread_key_t key = REAL_KEYS; key < key_count; key++) {
            void *value = key_get(key);
            if (!value) continue;
            key_set(key, NULL);
            if (keys[key].destructor) CALL_PROGRAM(keys[key].destructor, keys[key].destructor(value));
            has_run_one = true;
        }
    }
    run_destructors(&posix_self()->late_destructors);
}

INTERCEPT(int, pthread_key_create, pthread_key_t *key, void (*destructor)(void *)) {
    if (is_runtime_code(CALLER)) return LIBC(pthread_key_create)(key, destructor);
    note_write(key, sizeof *key, CALLER);
    return key_create(key, destructor);
}

INTERCEPT(int, pthread_key_delete, pthread_key_t key) { return key_delete(key); }

INTERCEPT(void *, pthread_getspecific, pthread_key_t key) {
    return key < REAL_KEYS && is_runtime_code(CALLER) ? LIBC(pthread_getspecific)(key) : key_get(key);
}

INTERCEPT(int, pthread_setspecific, pthread_key_t key, const void *value) {
    return key < REAL_KEYS && is_runtime_code(CALLER) ? LIBC(pthread_setspecific)(key, value)
                                                      : key_set(key, value);
}

INTERCEPT(int, __cxa_thread_atexit_impl, void (*destructor)(void *), void *object, void *module) {
    (void)module;
    if (self) add_destructor(&posix_self()->local_destructors, destructor, object);
    return 0;
}
