// The part of the interface that matters to ThreadSanitizer alone, for builds without it. Code is compiled
// with its instrumentation all the same, so the hooks and annotations have to exist.
#include "sanitizer/hooks.h"
#include "sanitizer/sanitizer.h"

void sanitizer_acquire(const void *token) { (void)token; }
void sanitizer_release(const void *token) { (void)token; }
void sanitizer_access(const void *address, size_t size, bool writes, uintptr_t code) {
    (void)address, (void)size, (void)writes, (void)code;
}
void sanitizer_fence(bool acquires, bool releases) { (void)acquires, (void)releases; }
void sanitizer_relaxed_load(const void *object) { (void)object; }
void sanitizer_relaxed_store(const void *object) { (void)object; }
void sanitizer_add_fiber(const struct thread *thread) { (void)thread; }
void sanitizer_add_real_thread(const struct thread *thread) { (void)thread; }
void sanitizer_end_run(void) {}

void __real___tsan_func_entry(uintptr_t code) { (void)code; }
void __real___tsan_func_exit(void) {}
void __real___tsan_vptr_read(void **table) { (void)table; }
void __real___tsan_vptr_update(void **table, void *value) { (void)table, (void)value; }

#define DEFINE_ACCESS(name, size, writes)                                                                    \
    void __real___tsan_##name(void *address) { (void)address; }
ACCESS_HOOKS(DEFINE_ACCESS)

// One thread runs at a time, so nothing here needs to be atomic.
#define DEFINE_UPDATE(bits, name, result)                                                                    \
    word##bits __real___tsan_atomic##bits##_##name(volatile word##bits *object, word##bits operand,          \
                                                   int order) {                                              \
        (void)order;                                                                                         \
        word##bits old = *object;                                                                            \
        *object = (word##bits)(result);                                                                      \
        return old;                                                                                          \
    }

#define DEFINE_ATOMICS(bits)                                                                                 \
    ATOMIC_UPDATES(DEFINE_UPDATE, bits)                                                                      \
    word##bits __real___tsan_atomic##bits##_load(const volatile word##bits *object, int order) {             \
        (void)order;                                                                                         \
        return *object;                                                                                      \
    }                                                                                                        \
    void __real___tsan_atomic##bits##_store(volatile word##bits *object, word##bits value, int order) {      \
        (void)order;                                                                                         \
        *object = value;                                                                                     \
    }                                                                                                        \
    word##bits __real___tsan_atomic##bits##_compare_exchange_val(                                            \
        volatile word##bits *object, word##bits expected, word##bits value, int order, int failure_order) {  \
        (void)order, (void)failure_order;                                                                    \
        word##bits old = *object;                                                                            \
        if (old == expected) *object = value;                                                                \
        return old;                                                                                          \
    }
ATOMIC_WIDTHS(DEFINE_ATOMICS)
