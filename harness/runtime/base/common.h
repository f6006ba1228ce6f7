// Small things that all the code inside the program uses.
#ifndef HEDDLE_BASE_COMMON_H
#define HEDDLE_BASE_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define EXPORT __attribute__((visibility("default"), used))
#define HOT static inline __attribute__((always_inline, unused))
// For a definition that callers in other files must inline too. The runtime is optimised as a whole.
#define INLINED inline __attribute__((always_inline))
#define COLD __attribute__((noinline, cold))
// For an address that the linker supplies: see link/.
#define LINKER_MARKER extern __attribute__((visibility("hidden")))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define CALLER ((uintptr_t)__builtin_return_address(0))
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))

enum { PAGE_BYTES = 4096 };

struct range {
    uintptr_t begin, end;
};

HOT bool range_holds(struct range range, uintptr_t address) {
    return address - range.begin < range.end - range.begin;
}
HOT struct range range_at(const void *address, size_t size) {
    return (struct range){(uintptr_t)address, (uintptr_t)address + size};
}
HOT size_t range_size(struct range range) { return range.end - range.begin; }
// Empty if they do not meet.
HOT struct range range_within(struct range range, struct range bounds) {
    uintptr_t begin = GREATER(range.begin, bounds.begin), end = LESSER(range.end, bounds.end);
    return (struct range){begin, GREATER(begin, end)};
}

HOT uintptr_t round_down(uintptr_t value, uintptr_t power) { return value & ~(power - 1); }
HOT uintptr_t round_up(uintptr_t value, uintptr_t power) { return round_down(value + power - 1, power); }

// A bit for each of these bytes, by its place in its aligned word of eight.
HOT unsigned bytes_in_word(uintptr_t address, size_t size) { return ((1U << size) - 1) << address % 8; }

// The high bits of the result depend on all bits of both arguments.
HOT uint64_t mix(uint64_t hash, uint64_t value) {
    return (((hash << 29) | (hash >> 35)) ^ value) * UINT64_C(0x9e3779b97f4a7c15);
}

// All bits of the result depend on all bits of the argument.
HOT uint64_t scramble(uint64_t value) {
    unsigned __int128 product = (unsigned __int128)value * (value ^ UINT64_C(0xd6e8feb86659fd93));
    return (uint64_t)(product >> 64) ^ (uint64_t)product;
}

HOT uint64_t random_next(uint64_t *state) { return scramble(*state += UINT64_C(0x9e3779b97f4a7c15)); }

HOT uint32_t random_below(uint64_t *state, uint32_t count) {
    return (uint32_t)((random_next(state) >> 32) * count >> 32);
}

#endif
