// The clocks, the sleep family and yields.
#include "models/time/clock.h"

#include "models/model.h"
#include "models/threads/cancel.h"
#include "models/time/timers.h"

#include <sched.h>
#include <sys/time.h>
#include <unistd.h>

#define BILLION INT64_C(1000000000)
#define AGES (INT64_C(100) * 365 * 24 * 3600) // in seconds

// 2026-01-01, on a machine that has been up for a day.
static int64_t real_start = 1767225600 * BILLION, monotonic_start = 86400 * BILLION;

int64_t kernel_time(clockid_t clock) {
    struct timespec time = {0};
    system_call(SYS_clock_gettime, clock, &time);
    return time.tv_sec * BILLION + time.tv_nsec;
}

void start_clocks_from_real_time(void) {
    real_start = kernel_time(CLOCK_REALTIME);
    monotonic_start = kernel_time(CLOCK_MONOTONIC);
}

static int64_t start_of(clockid_t clock) {
    if (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE || clock == CLOCK_REALTIME_ALARM ||
        clock == CLOCK_TAI)
        return real_start;
    return clock < 0 || clock == CLOCK_PROCESS_CPUTIME_ID || clock == CLOCK_THREAD_CPUTIME_ID
               ? 0
               : monotonic_start;
}

struct timespec timespec_of(int64_t nanoseconds) {
    return (struct timespec){nanoseconds / BILLION, nanoseconds % BILLION};
}

int64_t deadline_at(clockid_t clock, const struct timespec *time) {
    if (!time || time->tv_sec > start_of(clock) / BILLION + AGES) return NO_DEADLINE;
    return time->tv_sec < 0 ? 0 : GREATER(time->tv_sec * BILLION + time->tv_nsec - start_of(clock), 0);
}

int64_t deadline_after(const struct timespec *duration) {
    if (!duration || duration->tv_sec > AGES - run->now / BILLION) return NO_DEADLINE;
    return run->now + duration->tv_sec * BILLION + duration->tv_nsec;
}

static int sleep_until(int64_t deadline, struct timespec *remaining, uintptr_t place) {
    if (deadline <= run->now) {
        yielding_step(OP_YIELD, self, place);
        cancellation_point(place);
        return 0;
    }
    struct wait wait = {
        .operation = OP_SLEEP, .object = &self->deadline, .place = place, .deadline = deadline};
    int error = 0;
    while (!error) error = sleep_interruptibly(&wait);
    if (error == ETIMEDOUT) {
        expire_timers();
        return 0;
    }
    if (remaining) *remaining = timespec_of(GREATER(deadline - run->now, 0));
    return EINTR;
}

int sleep_for(const struct timespec *duration, struct timespec *remaining, uintptr_t place) {
    if (!duration) return EFAULT;
    if (!is_valid_duration(duration)) return EINVAL;
    return sleep_until(deadline_after(duration), remaining, place);
}

INTERCEPT(int, nanosleep, const struct timespec *duration, struct timespec *remaining) {
    PASS_THROUGH(nanosleep, duration, remaining);
    return fail_with(sleep_for(duration, remaining, HERE));
}

INTERCEPT(int, clock_nanosleep, clockid_t clock, int flags, const struct timespec *time,
          struct timespec *remaining) {
    PASS_THROUGH(clock_nanosleep, clock, flags, time, remaining);
    if (!is_known_clock(clock) || clock == CLOCK_THREAD_CPUTIME_ID) return EINVAL;
    if (!(flags & TIMER_ABSTIME) || !time) return sleep_for(time, remaining, HERE);
    if (!is_valid_duration(time)) return EINVAL;
    return sleep_until(deadline_at(clock, time), NULL, HERE);
}

INTERCEPT(int, usleep, useconds_t microseconds) {
    PASS_THROUGH(usleep, microseconds);
    struct timespec duration = timespec_of(microseconds * INT64_C(1000));
    return fail_with(sleep_for(&duration, NULL, HERE));
}

INTERCEPT(unsigned, sleep, unsigned seconds) {
    PASS_THROUGH(sleep, seconds);
    struct timespec duration = {.tv_sec = seconds}, remaining = {0};
    return fail_with(sleep_for(&duration, &remaining, HERE)) ? (unsigned)remaining.tv_sec : 0;
}

INTERCEPT(int, sched_yield, void) {
    if (!self) return (int)system_call(SYS_sched_yield);
    yielding_step(OP_YIELD, self, HERE);
    return 0;
}

static struct timespec time_on(clockid_t clock, uintptr_t place) {
    return timespec_of(start_of(clock) + read_clock(place));
}

INTERCEPT(int, clock_gettime, clockid_t clock, struct timespec *time) {
    if (!self) return fail_with((int)-system_call(SYS_clock_gettime, clock, time));
    if (!is_known_clock(clock)) return fail_with(EINVAL);
    note_write(time, sizeof *time, CALLER);
    *time = time_on(clock, HERE);
    return 0;
}

INTERCEPT(int, gettimeofday, struct timeval *time, void *zone) {
    PASS_THROUGH(gettimeofday, time, zone);
    struct timespec now = time_on(CLOCK_REALTIME, HERE);
    note_write(time, sizeof *time, CALLER);
    if (time) *time = timeval_of(now);
    if (zone) *(struct timezone *)zone = (struct timezone){0};
    return 0;
}

INTERCEPT(time_t, time, time_t *result) {
    PASS_THROUGH(time, result);
    time_t seconds = time_on(CLOCK_REALTIME, HERE).tv_sec;
    note_write(result, sizeof *result, CALLER);
    if (result) *result = seconds;
    return seconds;
}

INTERCEPT(int, timespec_get, struct timespec *time, int base) {
    PASS_THROUGH(timespec_get, time, base);
    if (base != TIME_UTC) return 0;
    note_write(time, sizeof *time, CALLER);
    *time = time_on(CLOCK_REALTIME, HERE);
    return base;
}

INTERCEPT(clock_t, clock, void) {
    if (!self) return REAL(clock)();
    return read_clock(HERE) / (BILLION / CLOCKS_PER_SEC);
}
