// The platform interface on Linux.
#include "futex.h"
#include "waiter.h"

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

void heddle_platform_wait(uint32_t *word, uint32_t expected, const heddle_deadline *deadline) {
    heddle_futex_wait(word, expected, deadline);
}

void heddle_platform_wake(uint32_t *word) { heddle_futex(word, FUTEX_WAKE, 1, NULL); }

int heddle_platform_sleep(struct heddle_waiter *waiter, uint32_t expected, const heddle_deadline *deadline) {
    return heddle_futex_wait(&waiter->state, expected, deadline);
}

void heddle_platform_rouse(uint32_t *state) { heddle_platform_wake(state); }

struct timespec heddle_platform_now(heddle_clock clock) {
    return heddle_read_clock(clock);
}

struct heddle_link *heddle_platform_pick_waiter(const struct heddle_list *waiters) {
    return waiters->first;
}

// At random, so that a busy channel cannot shut out the others of a choice. Each thread and each child starts
// somewhere else, as it may live for just one choice.
uint32_t heddle_platform_pick_event(uint32_t count) {
    static HEDDLE_THREAD_LOCAL struct {
        uint64_t state;
        uint32_t generation;
    } dice;
    static uint32_t threads_seeded;
    if (dice.state == 0 || dice.generation != heddle_generation) {
        uint64_t number = __atomic_add_fetch(&threads_seeded, 1, __ATOMIC_RELAXED);
        dice.state = (uint64_t)heddle_nanoseconds_now() + (number << 40);
        dice.generation = heddle_generation;
    }
    // The output function is SplitMix64's, which makes neighbouring seeds unrelated.
    uint64_t bits = dice.state += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return (uint32_t)((bits >> 32) * count >> 32);
}

bool heddle_platform_should_pause(uint64_t dead_ends) { return dead_ends % HEDDLE_DEAD_ENDS_PER_PAUSE == 0; }
