// The clocks, the sleep family and yields.
#include "models/time/clock.h"

#include "base/run_state.h"
#include "base/turns.h"
#include "models/model.h"
#include "models/processes/identity.h"
#include "models/threads/cancel.h"
#include "models/time/timers.h"
#include "scheduler/blind_spots.h"
#include "world/world.h"

#include <sched.h>
#include <sys/time.h>
#include <unistd.h>

#define BILLION INT64_C(1000000000)
#define HOUR (3600 * BILLION)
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

// What this run has made of the starts above.
RUN_STATE static struct {
    bool is_chosen;
    int64_t fraction, wall_steps;
} shift;

void share_clock_start(void) {
    if (!shift.is_chosen) return;
    channel->family.has_clock_start = true;
    channel->family.clock_fraction = shift.fraction;
}

// A deadline that lacks its carry shows only late in a second, and a difference that lacks its borrow only
// across the end of one.
COLD static void choose_start(void) {
    static const int64_t fractions[] = {0,         999900000, 999000000, 990000000,
                                        900000000, 750000000, 500000000, 250000000};
    shift.is_chosen = true;
    if (has_relatives() && channel->family.has_clock_start) {
        shift.fraction = channel->family.clock_fraction;
        return;
    }
    touch(&run->now, true);
    uint32_t option = vary(OP_CLOCK_START, COUNT_OF(fractions));
    shift.fraction = option ? (fractions[option] + BILLION - run->now % BILLION) % BILLION : 0;
    if (has_relatives()) share_clock_start();
}

bool is_wall_clock(clockid_t clock) {
    return clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE || clock == CLOCK_REALTIME_ALARM ||
           clock == CLOCK_TAI;
}

// Deadlines on the wall clock keep their dates, and so move against virtual time.
COLD static void step_wall_clock_perhaps(void) {
    static const int64_t steps[] = {0, 24 * HOUR, -24 * HOUR};
    int64_t step = steps[meet_fault(FAULT_CLOCK, COUNT_OF(steps) - 1)];
    if (!step) return;
    touch(NULL, true);
    shift.wall_steps += step;
    for (uint32_t slot = 0; slot < run->slot_count; slot++) {
        int64_t *deadline = &posix_threads[slot].wall_deadline;
        if (*deadline != NO_DEADLINE && *deadline == threads[slot].deadline)
            move_deadline(&threads[slot], *deadline -= step);
    }
    move_wall_timers(-step);
}

static int64_t start_of(clockid_t clock) {
    if (UNLIKELY(!shift.is_chosen)) choose_start();
    if (may_meet_fault(FAULT_CLOCK) && is_wall_clock(clock)) step_wall_clock_perhaps();
    int64_t start = is_wall_clock(clock) ? real_start + shift.wall_steps : monotonic_start;
    return (is_processor_clock(clock) ? 0 : start + shift.fraction) - self->unnoticed_time;
}

int64_t wall_clock_start(void) { return real_start; }
int64_t wall_clock_now(void) { return real_start + shift.wall_steps + shift.fraction + run->now; }

struct timespec timespec_of(int64_t nanoseconds) {
    return (struct timespec){nanoseconds / BILLION, nanoseconds % BILLION};
}

// As the kernel does, it names a thread's clock by the thread's id.
enum { CLOCK_ID_SHIFT = 3, CLOCK_OF_A_THREAD = 4, CLOCK_OF_RUNNING_TIME = 2 };

clockid_t clock_of_thread(const struct thread *thread) {
    return (clockid_t)(~(unsigned)kernel_id_of(thread) << CLOCK_ID_SHIFT | CLOCK_OF_A_THREAD |
                       CLOCK_OF_RUNNING_TIME);
}

static int64_t busy_time_on(clockid_t clock) {
    if (clock == CLOCK_THREAD_CPUTIME_ID) return self->busy_time;
    const struct thread *thread =
        clock < 0 && clock & CLOCK_OF_A_THREAD ? thread_with_kernel_id(~(clock >> CLOCK_ID_SHIFT)) : NULL;
    return thread ? thread->busy_time : run->busy_time;
}

int64_t deadline_at(clockid_t clock, const struct timespec *time) {
    if (!time) return NO_DEADLINE;
    note_use_of_date();
    // The time that is left is what the program means, whichever clock it has read.
    int64_t start =
        is_processor_clock(clock) && !run->is_in_format_1 ? busy_time_on(clock) - run->now : start_of(clock);
    if (time->tv_sec > start / BILLION + AGES) return NO_DEADLINE;
    int64_t deadline = time->tv_sec < 0 ? 0 : GREATER(time->tv_sec * BILLION + time->tv_nsec - start, 0);
    posix_self()->wall_deadline = is_wall_clock(clock) ? deadline : NO_DEADLINE;
    return deadline;
}

void note_wait_on_clock(clockid_t clock) {
    if (is_processor_clock(clock)) note_blind_spot(BLIND_PROCESSOR_TIME, "");
}

int64_t deadline_after(const struct timespec *duration) {
    if (!duration || duration->tv_sec > AGES - run->now / BILLION) return NO_DEADLINE;
    return run->now + duration->tv_sec * BILLION + duration->tv_nsec;
}

static int sleep_until(int64_t deadline, struct timespec *remaining, uintptr_t place) {
    if (deadline <= run->now) {
        describe_plain_step();
        yielding_step(OP_YIELD, self, place);
        cancellation_point(place);
        return 0;
    }
    struct wait wait = {.operation = OP_SLEEP, .object = NO_OBJECT, .place = place, .deadline = deadline};
    if (!may_meet_fault(FAULT_INTERRUPTS) && !must_cancel()) describe_plain_step();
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
    step_before_blocking(NO_OBJECT, place);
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
    note_wait_on_clock(clock);
    if (!(flags & TIMER_ABSTIME) || !time) return sleep_for(time, remaining, HERE);
    if (!is_valid_duration(time)) return EINVAL;
    step_before_blocking(NO_OBJECT, HERE);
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
    describe_plain_step();
    yielding_step(OP_YIELD, self, HERE);
    return 0;
}

static int64_t nanoseconds_on(clockid_t clock, uintptr_t place) {
    int64_t now = read_clock(place);
    return is_processor_clock(clock) && !run->is_in_format_1 ? busy_time_on(clock) : start_of(clock) + now;
}

static struct timespec time_on(clockid_t clock, uintptr_t place) {
    return timespec_of(nanoseconds_on(clock, place));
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
    return nanoseconds_on(CLOCK_PROCESS_CPUTIME_ID, HERE) / (BILLION / CLOCKS_PER_SEC);
}
