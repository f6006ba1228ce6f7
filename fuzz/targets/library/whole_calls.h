// Comes before each of libheddle's files in the build that users' programs get. Each call is one step there,
// like a call of pthreads, and the code is not instrumented. The targets, which step inside, show that this
// hides nothing.
#ifndef HEDDLE_FUZZ_WHOLE_CALLS_H
#define HEDDLE_FUZZ_WHOLE_CALLS_H

#define HEDDLE_WHOLE_CALLS
#define HEDDLE_WEAK_EXCHANGE_H // which would replace a macro below. The library has no weak exchange

// Tells heddle's pass to leave this file as it is.
__attribute__((used)) static const char __heddle_as_it_is = 1;

// The first caller outside this section is the program.
#pragma clang section text = "heddle_library"

extern _Bool heddle_atomics_are_watched __attribute__((visibility("hidden")));
void heddle_tell_of_atomic(const void *address, _Bool reads, _Bool writes);

#define HEDDLE_WATCHED(address, reads, writes)                                                               \
    (heddle_atomics_are_watched ? heddle_tell_of_atomic(address, reads, writes) : (void)0, (address))

#define __atomic_load_n(address, ...) __atomic_load_n(HEDDLE_WATCHED(address, 1, 0), __VA_ARGS__)
#define __atomic_store_n(address, ...) __atomic_store_n(HEDDLE_WATCHED(address, 0, 1), __VA_ARGS__)
#define __atomic_exchange_n(address, ...) __atomic_exchange_n(HEDDLE_WATCHED(address, 1, 1), __VA_ARGS__)
#define __atomic_compare_exchange_n(address, ...)                                                            \
    __atomic_compare_exchange_n(HEDDLE_WATCHED(address, 1, 1), __VA_ARGS__)
#define __atomic_fetch_add(address, ...) __atomic_fetch_add(HEDDLE_WATCHED(address, 1, 1), __VA_ARGS__)
#define __atomic_fetch_sub(address, ...) __atomic_fetch_sub(HEDDLE_WATCHED(address, 1, 1), __VA_ARGS__)
#define __atomic_fetch_and(address, ...) __atomic_fetch_and(HEDDLE_WATCHED(address, 1, 1), __VA_ARGS__)
#define __atomic_fetch_or(address, ...) __atomic_fetch_or(HEDDLE_WATCHED(address, 1, 1), __VA_ARGS__)
#define __atomic_or_fetch(address, ...) __atomic_or_fetch(HEDDLE_WATCHED(address, 1, 1), __VA_ARGS__)

#endif
