/* Deadlines, for the _until form of every blocking call. */
#ifndef HEDDLE_DEADLINE_H
#define HEDDLE_DEADLINE_H

#include <heddle/base.h>
#include <time.h>

HEDDLE_BEGIN_DECLARATIONS

typedef enum heddle_clock {
    HEDDLE_CLOCK_NONE, /* the deadline never comes */
    HEDDLE_CLOCK_MONOTONIC,
    HEDDLE_CLOCK_REALTIME /* follows changes to the system's date */
} heddle_clock;

/* With a type of its own, it can be told from CLOCK_REALTIME, which is 0 too. */
#define HEDDLE_CLOCK_NONE ((heddle_clock)HEDDLE_CLOCK_NONE)

/* A point in time. Calls refuse with EINVAL an unknown clock, negative seconds, and nanoseconds outside
   0 to 999,999,999. All zero bytes mean no deadline. */
typedef struct heddle_deadline {
    heddle_clock clock;
    struct timespec time;
} heddle_deadline;

#define HEDDLE_MILLISECOND INT64_C(1000000)
#define HEDDLE_SECOND INT64_C(1000000000)

heddle_deadline heddle_deadline_never(void);

/* `clock` may also be CLOCK_REALTIME or CLOCK_MONOTONIC, as a constant or a clockid_t. The field of a
   heddle_deadline may not. */
heddle_deadline heddle_deadline_at(heddle_clock clock, struct timespec time);

/* So long from now, on the monotonic clock. A negative time counts as 0. */
heddle_deadline heddle_deadline_after(int64_t nanoseconds);

HEDDLE_END_DECLARATIONS

static inline heddle_clock heddle_clock_of_id(int id) {
    return id == 0 ? HEDDLE_CLOCK_REALTIME : (heddle_clock)id;
}

#ifdef __cplusplus
extern "C++" inline heddle_deadline heddle_deadline_at(int id, struct timespec time) {
    return heddle_deadline_at(heddle_clock_of_id(id), time);
}
#else
static inline heddle_deadline heddle_deadline_at_id(int id, struct timespec time) {
    return heddle_deadline_at(heddle_clock_of_id(id), time);
}

#define heddle_deadline_at(clock, ...)                                                                       \
    (__extension__ _Generic((clock), heddle_clock                                                            \
                            : heddle_deadline_at, default                                                    \
                            : heddle_deadline_at_id)(clock, __VA_ARGS__))
#endif

#endif
