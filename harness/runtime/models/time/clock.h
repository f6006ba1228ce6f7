// Between the program's clocks and virtual time.
#ifndef HEDDLE_MODELS_TIME_CLOCK_H
#define HEDDLE_MODELS_TIME_CLOCK_H

#include "base/common.h"

#include <sys/time.h>
#include <time.h>

// When a blocking call gives up. With no `time`, it never does.
struct timeout {
    clockid_t clock;
    const struct timespec *time;
};

#define FOREVER ((struct timeout){CLOCK_REALTIME, NULL})

// Virtual time then starts at the real time, instead of at a fixed date.
void start_clocks_from_real_time(void);
// The other processes of the run get the same start.
void share_clock_start(void);

HOT bool is_valid_time(const struct timespec *time) {
    return time->tv_nsec >= 0 && time->tv_nsec < 1000000000;
}
HOT bool is_valid_duration(const struct timespec *duration) {
    return duration->tv_sec >= 0 && is_valid_time(duration);
}
HOT bool is_known_clock(clockid_t clock) { return clock <= CLOCK_BOOTTIME_ALARM || clock == CLOCK_TAI; }
bool is_wall_clock(clockid_t clock);
HOT bool is_processor_clock(clockid_t clock) {
    return clock < 0 || clock == CLOCK_PROCESS_CPUTIME_ID || clock == CLOCK_THREAD_CPUTIME_ID;
}
struct thread;
clockid_t clock_of_thread(const struct thread *thread);
// A sleep or a timer is about to be set on this clock.
void note_wait_on_clock(clockid_t clock);
HOT bool is_wait_clock(clockid_t clock) { return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC; }

// These give NO_DEADLINE for no time, or one that is ages away.
int64_t deadline_at(clockid_t clock, const struct timespec *time);
int64_t deadline_after(const struct timespec *duration);
struct timespec timespec_of(int64_t nanoseconds);
HOT struct timeval timeval_of(struct timespec time) {
    return (struct timeval){time.tv_sec, time.tv_nsec / 1000};
}
HOT struct timespec timespec_from(struct timeval time) {
    return (struct timespec){time.tv_sec, time.tv_usec * 1000};
}
// The real time, in nanoseconds.
int64_t kernel_time(clockid_t clock);

// Sleeps for `duration`, and returns 0 or an error number. `remaining` may be NULL.
int sleep_for(const struct timespec *duration, struct timespec *remaining, uintptr_t place);

#endif
