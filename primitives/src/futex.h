// The Linux calls behind the platform interface. The harness models them, so its platform uses them too.
#ifndef HEDDLE_FUTEX_H
#define HEDDLE_FUTEX_H

#include <heddle/deadline.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

// Returns the error, and leaves errno as it was.
static inline int heddle_futex(uint32_t *word, int operation, uint32_t value, const struct timespec *time) {
    long call = SYS_futex;
#ifdef SYS_futex_time64
    if (sizeof(time_t) > sizeof(long)) call = SYS_futex_time64;
#endif
    int saved = errno;
    long result =
        syscall(call, word, operation | FUTEX_PRIVATE_FLAG, value, time, NULL, FUTEX_BITSET_MATCH_ANY);
    int error = result < 0 ? errno : 0;
    errno = saved;
    return error;
}

static inline int heddle_futex_wait(uint32_t *word, uint32_t expected, const heddle_deadline *deadline) {
    bool timed = deadline && deadline->clock != HEDDLE_CLOCK_NONE;
    int clock = timed && deadline->clock == HEDDLE_CLOCK_REALTIME ? FUTEX_CLOCK_REALTIME : 0;
    int error = heddle_futex(word, FUTEX_WAIT_BITSET | clock, expected, timed ? &deadline->time : NULL);
    return error == ETIMEDOUT ? ETIMEDOUT : 0;
}

static inline void heddle_pause_processor(void) {
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
}

static inline struct timespec heddle_read_clock(heddle_clock clock) {
    struct timespec now;
    clock_gettime(clock == HEDDLE_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC, &now);
    return now;
}

static inline int64_t heddle_nanoseconds_now(void) {
    struct timespec now = heddle_read_clock(HEDDLE_CLOCK_MONOTONIC);
    return now.tv_sec * HEDDLE_SECOND + now.tv_nsec;
}

#endif
