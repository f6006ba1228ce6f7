// The waits of a run that ran out early, and the runs that find out what a failure has to do with them.
#ifndef HEDDLE_PROTOCOL_DELAYS_H
#define HEDDLE_PROTOCOL_DELAYS_H

#include <stdbool.h>
#include <stdint.h>

enum { MAX_DELAYS = 32 };

// In nanoseconds: a second, less what a program loses in working out its deadline.
#define LONG_DELAY INT64_C(990000000)

#define AFTER_A_HURRIED_WAIT                                                                                 \
    "the program failed after a long timeout, which heddle had ended because other threads stayed busy "     \
    "(--max-steps, --horizon)"

// The waits of a run whose time ran out while other threads could have gone on.
struct delays {
    uint32_t count;
    uint32_t failing_thread;
    bool may_be_watchdog;    // it gave up after a hurried wait, before any thread had ended
    bool has_waited_in_vain; // a wait that was given all the time there is had to be hurried in the end
    bool has_given_up;       // the run ended by the program's own decision, such as a failed check
    int64_t lost, run_time;  // in nanoseconds
    struct delay {
        uint64_t place;
        int64_t lost;
        uint32_t thread, times;
        bool is_long;
        bool is_hurried;   // not by a choice, but because the others stayed busy
        uint16_t parent;   // 1 + the member whose wait it was, if that had a child alive, and else 0
        uint32_t stack;    // in the trace
        uint8_t operation; // OP_SLEEP if only its deadline could end it, and OP_SPIN for a spin
    } waits[MAX_DELAYS];
};

// The entry in `known` for a failure that is passed over only after the delay at this place.
static inline uint64_t delayed_signature(uint64_t signature, uint64_t place) {
    return (signature ^ place * UINT64_C(0x9e3779b97f4a7c15)) + 1;
}

// In the place of a failure's signature: every failure after that delay is known, or every failed check is,
// or the search is not to hurry that wait.
enum { ANY_FAILURE, ANY_GIVING_UP, NEEDS_PATIENCE };

// Whether `is_listed` holds for any of the ways in which a failure after these delays may be known.
static inline bool is_known_after(const struct delays *delays, uint64_t signature,
                                  bool (*is_listed)(const void *list, uint64_t signature), const void *list) {
    for (uint32_t index = 0; index < delays->count && index < MAX_DELAYS; index++) {
        uint64_t place = delays->waits[index].place;
        // A wait that is always hurried would otherwise hide every failure that comes after it.
        if (delays->waits[index].is_hurried && !is_listed(list, delayed_signature(NEEDS_PATIENCE, place)))
            continue;
        if (is_listed(list, delayed_signature(signature, place)) ||
            is_listed(list, delayed_signature(ANY_FAILURE, place)) ||
            (delays->has_given_up && is_listed(list, delayed_signature(ANY_GIVING_UP, place))))
            return true;
    }
    return is_listed(list, signature);
}

// Runs that tell whether a failure is only the program's answer to a delay. They vary the `given` schedule.
enum experiment_kind {
    EXPERIMENT_NONE,
    EXPERIMENT_STALL,       // the subject's thread runs whenever it can, and its wait runs out at once
    EXPERIMENT_CONTROL,     // the same, but no wait runs out early
    EXPERIMENT_LATE_STALL,  // the schedule is followed up to that wait, and the stall begins there
    EXPERIMENT_EARLY_START, // the subject's thread goes to its wait first, and then the schedule is followed
    EXPERIMENT_PATIENCE,    // the schedule is followed, but the subject's wait is not hurried
    EXPERIMENT_UNNOTICED,   // the schedule is followed, but only the threads that time out see time pass
};

struct experiment {
    uint8_t kind;
    struct delay subject;
    int64_t duration; // of a stall, in nanoseconds
    // Set by the worker.
    uint32_t stalls;        // of any thread at the subject's place
    uint32_t own_stalls;    // of the subject's thread
    uint32_t most_in_a_row; // with no other thread between them
    bool has_moved_on;      // the subject's thread has ended, or has come to a join
};

#endif
