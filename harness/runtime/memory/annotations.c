// A program may tell ThreadSanitizer of orderings, and of races that are meant. heddle's own search for races
// has to hear the same. Where races are not findings, such races are explored like any other.
#include "carrier/carrier.h"
#include "memory/race_search.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/order.h"

HOT bool is_heard(void) { return races_are_reported && is_looking_for_races && self; }

static void acquires(uintptr_t token) {
    if (is_heard()) load_in_clocks((const void *)token, true);
}

static void releases(uintptr_t token) {
    if (is_heard()) store_in_clocks((const void *)token, true, true);
}

// As ThreadSanitizer has it, to ignore either reads or writes is to ignore both.
static void ignores(int change) {
    if (races_are_reported && self) note_ignoring(change);
    if (is_heard()) ignore_accesses(change);
}

static void has_locked(uintptr_t lock, uintptr_t flags) {
    enum { TRY_FAILED = 1 << 5 };
    ignores(-1);
    if (!(flags & TRY_FAILED)) acquires(lock);
}

EXPORT void __wrap___tsan_acquire(const void *token) {
    acquires((uintptr_t)token);
    if (__tsan_acquire) __tsan_acquire(token);
}

EXPORT void __wrap___tsan_release(const void *token) {
    releases((uintptr_t)token);
    if (__tsan_release) __tsan_release(token);
}

// None has more than five arguments, and all of them are words.
#define WRAP(name, effect)                                                                                   \
    __attribute__((weak, visibility("default"))) int __real_##name(uintptr_t, uintptr_t, uintptr_t,          \
                                                                   uintptr_t, uintptr_t);                    \
    EXPORT int __wrap_##name(uintptr_t first, uintptr_t second, uintptr_t third, uintptr_t fourth,           \
                             uintptr_t fifth) {                                                              \
        effect;                                                                                              \
        return __real_##name ? __real_##name(first, second, third, fourth, fifth) : 0;                       \
    }

WRAP(AnnotateHappensAfter, acquires(third))
WRAP(AnnotateHappensBefore, releases(third))
WRAP(AnnotateRWLockAcquired, acquires(third))
WRAP(AnnotateRWLockReleased, releases(third))
WRAP(AnnotateBenignRace, excuse_races((const void *)third, 1))
WRAP(AnnotateBenignRaceSized, excuse_races((const void *)third, fourth))
WRAP(AnnotateIgnoreReadsBegin, ignores(1))
WRAP(AnnotateIgnoreReadsEnd, ignores(-1))
WRAP(AnnotateIgnoreWritesBegin, ignores(1))
WRAP(AnnotateIgnoreWritesEnd, ignores(-1))
WRAP(__tsan_ignore_thread_begin, ignores(1))
WRAP(__tsan_ignore_thread_end, ignores(-1))
WRAP(__tsan_mutex_pre_lock, ignores(1))
WRAP(__tsan_mutex_post_lock, has_locked(first, second))
WRAP(__tsan_mutex_pre_unlock, (releases(first), ignores(1)))
WRAP(__tsan_mutex_post_unlock, ignores(-1))
WRAP(__tsan_mutex_pre_signal, ignores(1))
WRAP(__tsan_mutex_post_signal, ignores(-1))
WRAP(__tsan_mutex_pre_divert, ignores(-1))
WRAP(__tsan_mutex_post_divert, ignores(1))
