// Making deadlines.
#include "limit.h"
#include "platform.h"

const struct heddle_limit heddle_no_limit = {.never_block = false};
const struct heddle_limit heddle_never_block = {.never_block = true};

heddle_deadline heddle_deadline_never(void) { return heddle_no_limit.deadline; }

heddle_deadline(heddle_deadline_at)(heddle_clock clock, struct timespec time) {
    return (heddle_deadline){clock, time};
}

heddle_deadline heddle_deadline_after(int64_t nanoseconds) {
    if (nanoseconds < 0) nanoseconds = 0;
    struct timespec time = heddle_platform_now(HEDDLE_CLOCK_MONOTONIC);
    int64_t fraction = time.tv_nsec + nanoseconds % HEDDLE_SECOND;
    int64_t seconds = nanoseconds / HEDDLE_SECOND + fraction / HEDDLE_SECOND;
    time.tv_nsec = (long)(fraction % HEDDLE_SECOND);
    bool too_far = __builtin_add_overflow(time.tv_sec, seconds, &time.tv_sec); // only with a 32-bit time_t
    return (heddle_deadline){too_far ? HEDDLE_CLOCK_NONE : HEDDLE_CLOCK_MONOTONIC, time};
}

int64_t heddle_deadline_remaining(const heddle_deadline *deadline) {
    if (deadline->clock == HEDDLE_CLOCK_NONE) return INT64_MAX;
    struct timespec now = heddle_platform_now(deadline->clock);
    int64_t seconds = (int64_t)deadline->time.tv_sec - now.tv_sec;
    if (seconds >= INT64_MAX / HEDDLE_SECOND) return INT64_MAX;
    return seconds * HEDDLE_SECOND + (deadline->time.tv_nsec - now.tv_nsec);
}

bool heddle_deadline_precedes(const heddle_deadline *one, const heddle_deadline *other) {
    if (one->clock != other->clock) return heddle_deadline_remaining(one) < heddle_deadline_remaining(other);
    if (one->time.tv_sec != other->time.tv_sec) return one->time.tv_sec < other->time.tv_sec;
    return one->time.tv_nsec < other->time.tv_nsec;
}
