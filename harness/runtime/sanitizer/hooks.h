// The hooks that -fsanitize=thread compiles in. The linker sends each call to heddle's __wrap_ function, and
// the __real_ one is ThreadSanitizer's or, without it, that of without_thread_sanitizer.c.
#ifndef HEDDLE_SANITIZER_HOOKS_H
#define HEDDLE_SANITIZER_HOOKS_H

#include "scheduler/run.h"

// X(name, size, whether it writes)
#define ACCESS_HOOKS_OF_SIZE(X, prefix, size)                                                                \
    X(prefix##read##size, size, false) X(prefix##write##size, size, true)
#define WIDE_ACCESS_HOOKS(X, size) ACCESS_HOOKS_OF_SIZE(X, , size) ACCESS_HOOKS_OF_SIZE(X, unaligned_, size)
#define ACCESS_HOOKS(X)                                                                                      \
    ACCESS_HOOKS_OF_SIZE(X, , 1)                                                                             \
    WIDE_ACCESS_HOOKS(X, 2) WIDE_ACCESS_HOOKS(X, 4) WIDE_ACCESS_HOOKS(X, 8) WIDE_ACCESS_HOOKS(X, 16)

typedef uint8_t word8;
typedef uint16_t word16;
typedef uint32_t word32;
typedef uint64_t word64;
typedef unsigned __int128 word128;

#define ATOMIC_WIDTHS(X) X(8) X(16) X(32) X(64) X(128)

// X(bits, name, the new value in terms of `old` and `operand`)
#define ATOMIC_UPDATES(X, bits)                                                                              \
    X(bits, exchange, operand)                                                                               \
    X(bits, fetch_add, old + operand)                                                                        \
    X(bits, fetch_sub, old - operand)                                                                        \
    X(bits, fetch_and, (old) & (operand))                                                                    \
    X(bits, fetch_or, old | operand)                                                                         \
    X(bits, fetch_xor, old ^ operand)                                                                        \
    X(bits, fetch_nand, ~((old) & (operand)))

#define DECLARE_ACCESS(name, size, writes) void __real___tsan_##name(void *address);
ACCESS_HOOKS(DECLARE_ACCESS)

#define DECLARE_UPDATE(bits, name, result)                                                                   \
    word##bits __real___tsan_atomic##bits##_##name(volatile word##bits *object, word##bits operand,          \
                                                   int order);
#define DECLARE_ATOMICS(bits)                                                                                \
    ATOMIC_UPDATES(DECLARE_UPDATE, bits)                                                                     \
    word##bits __real___tsan_atomic##bits##_load(const volatile word##bits *object, int order);              \
    void __real___tsan_atomic##bits##_store(volatile word##bits *object, word##bits value, int order);       \
    word##bits __real___tsan_atomic##bits##_compare_exchange_val(                                            \
        volatile word##bits *object, word##bits expected, word##bits value, int order, int failure_order);
ATOMIC_WIDTHS(DECLARE_ATOMICS)

void __real___tsan_func_entry(uintptr_t code);
void __real___tsan_func_exit(void);
void __real___tsan_vptr_read(void **table);
void __real___tsan_vptr_update(void **table, void *value);

// Makes a REAL call so that, in a report of the sanitizer's, it has the program's own `code` for a caller.
#define AS_CALLED_FROM(code, call)                                                                           \
    __extension__({                                                                                          \
        bool is_shown = UNLIKELY(run->is_tracing) && self;                                                   \
        if (is_shown) __real___tsan_func_entry(code);                                                        \
        __auto_type outcome = (call);                                                                        \
        if (is_shown) __real___tsan_func_exit();                                                             \
        outcome;                                                                                             \
    })

#endif
