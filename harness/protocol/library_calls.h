// How the harness's build of libheddle tells the runtime what its calls do. The pointers are NULL in a
// library that is loaded without the runtime.
#ifndef HEDDLE_PROTOCOL_LIBRARY_CALLS_H
#define HEDDLE_PROTOCOL_LIBRARY_CALLS_H

#include "operation.h"

#include <time.h>

#ifndef LIBRARY_HOOK
#define LIBRARY_HOOK __attribute__((weak, visibility("default")))
#endif

// For a library whose code is not instrumented. A call that the program made at `code`, or a part of one, is
// about to take effect. Returns whether the runtime wants to hear of each atomic operation.
LIBRARY_HOOK bool heddle_harness_library_step(enum operation operation, const void *object, uintptr_t code);
LIBRARY_HOOK void heddle_harness_library_atomic(enum operation operation, const void *address,
                                                uintptr_t code);
LIBRARY_HOOK void heddle_harness_library_acquire(const void *address, uintptr_t code);
LIBRARY_HOOK void heddle_harness_library_release(const void *address);

enum library_event {
    LIBRARY_HOLDS,
    LIBRARY_SHARES,
    LIBRARY_RELEASES,
    LIBRARY_WAS_HEARD,
    LIBRARY_WAS_NOT_HEARD,
    LIBRARY_WOULD_BLOCK
};
LIBRARY_HOOK void heddle_harness_library_event(enum library_event event, const void *object);

// A futex wait on a word of the thread's own, as part of `operation` on `object`.
struct library_sleep {
    enum operation operation;
    const void *object;
    uintptr_t code; // as for a step, or 0 in instrumented code, where the futex calls are steps
    const uint32_t *word;
    uint32_t expected;
    clockid_t clock;
    const struct timespec *deadline; // or NULL
};

// Returns 0, ETIMEDOUT, or EINTR when the sleeper is to show whether it could get further. Outside a run
// these do nothing, and return ENOSYS and false.
LIBRARY_HOOK int heddle_harness_library_sleep(const struct library_sleep *sleep);
LIBRARY_HOOK bool heddle_harness_library_wake(const uint32_t *word, bool is_step);

// The index of the waiter to serve, of those that have these words.
LIBRARY_HOOK uint32_t heddle_harness_library_pick(const uint32_t *const *words, uint32_t count);

#endif
