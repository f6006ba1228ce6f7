// The platform interface on Linux.
#include "futex.h"
#include "platform.h"

#include <sched.h>

#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#define SINGLE_THREADED (&__libc_single_threaded)
#else
#define SINGLE_THREADED ""
#endif

// ThreadSanitizer defines these if the program is built with it.
__attribute__((weak, visibility("default"))) void tsan_acquire(void *address) __asm__("__tsan_acquire");
__attribute__((weak, visibility("default"))) void tsan_release(void *address) __asm__("__tsan_release");

const struct heddle_platform heddle_platform = {SINGLE_THREADED, tsan_acquire, tsan_release};

int heddle_platform_wait(uint32_t *word, uint32_t expected, const heddle_deadline *deadline) {
    return heddle_futex_wait(word, expected, deadline);
}

void heddle_platform_wake(uint32_t *word) { heddle_futex(word, FUTEX_WAKE, 1, NULL); }

struct timespec heddle_platform_now(heddle_clock clock) {
    return heddle_read_clock(clock);
}

// A spin has two stages. Pausing pays while the other thread runs on another core, and yielding while it
// waits for this one. Each thread learns from its own last waits how much of each is worth trying.
enum {
    MAX_PAUSES = 255,
    YIELD_NANOSECONDS = 100000, // longer than a sleeper takes to wake, so that two threads can fall into step
    MAX_MISSES = 8,             // each miss halves a stage
    RETRY_PERIOD = 256,         // every so many spins, both stages get their full length again
    // A yield this slow gave a whole time slice to unrelated work, which a futex wake would have preempted.
    SLOW_YIELD_NANOSECONDS = 500000,
    LONGEST_REST_NANOSECONDS = 250000000,
};

static _Thread_local struct {
    unsigned spins, pause_misses, yield_misses;
    int64_t no_yield_before, rest;
    uint32_t random;
} habits;

static void pause_processor(void) {
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
}

static int64_t nanoseconds_now(void) {
    struct timespec now = heddle_read_clock(HEDDLE_CLOCK_MONOTONIC);
    return now.tv_sec * HEDDLE_SECOND + now.tv_nsec;
}

static bool has_changed(const uint32_t *word, uint32_t mask, uint32_t value) {
    return (__atomic_load_n(word, __ATOMIC_RELAXED) & mask) != value;
}

static bool pause_while(const uint32_t *word, uint32_t mask, uint32_t value, unsigned pauses) {
    for (; pauses > 0; pauses--) {
        pause_processor();
        if (has_changed(word, mask, value)) return true;
    }
    return false;
}

// Briefly after one slow yield, which may be chance, and ever longer while they follow one another.
static void rest_from_yielding(int64_t before, int64_t now) {
    bool again = before - habits.no_yield_before < now - before;
    habits.rest = again ? habits.rest * 4 + SLOW_YIELD_NANOSECONDS : 0;
    if (habits.rest > LONGEST_REST_NANOSECONDS) habits.rest = LONGEST_REST_NANOSECONDS;
    habits.no_yield_before = now + habits.rest;
}

static bool yield_while(const uint32_t *word, uint32_t mask, uint32_t value, int64_t nanoseconds) {
    int64_t now = nanoseconds_now();
    bool resting = now < habits.no_yield_before;
    for (int64_t end = now + nanoseconds; now < end;) {
        int64_t before = now;
        if (resting)
            pause_processor();
        else
            sched_yield();
        now = nanoseconds_now();
        if (!resting && now - before > SLOW_YIELD_NANOSECONDS) rest_from_yielding(before, now);
        if (has_changed(word, mask, value)) return true;
    }
    return false;
}

static bool learn(unsigned *misses, bool hit) {
    if (hit) *misses /= 2;
    if (!hit && *misses < MAX_MISSES) ++*misses;
    return hit;
}

bool heddle_platform_spin_while(const uint32_t *word, uint32_t mask, uint32_t value) {
    bool retry = ++habits.spins % RETRY_PERIOD == 0;
    unsigned pauses = (unsigned)MAX_PAUSES >> (retry ? 0 : habits.pause_misses);
    if (learn(&habits.pause_misses, pause_while(word, mask, value, pauses))) return true;
    int64_t nanoseconds = YIELD_NANOSECONDS >> (retry ? 0 : habits.yield_misses);
    return learn(&habits.yield_misses, yield_while(word, mask, value, nanoseconds));
}

uint32_t heddle_platform_pick_waiter(uint32_t count) {
    (void)count;
    return 0;
}

// At random, so that a busy channel cannot shut out the others of a choice.
uint32_t heddle_platform_pick_event(uint32_t count) {
    habits.random = habits.random * 1664525U + 1013904223U;
    return (uint32_t)((uint64_t)habits.random * count >> 32);
}
