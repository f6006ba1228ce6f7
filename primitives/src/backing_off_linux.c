// How long to keep off a busy object, on Linux. A thread with work of its own should take a lock the moment
// that it is free. One that does little but use the object only slows the holder down by that, since each
// turn moves the object between caches. It does better to let the other thread make a whole batch of calls,
// and then make one itself.
#include "futex.h"
#include "platform.h"

enum {
    SPIN_NANOSECONDS = 40000,
    MAX_MISSES = 5,     // each time that a spin ends in a sleep, the next is half as long
    RETRY_PERIOD = 512, // every so many spins, one gets its full length again
};

enum {
    SHORTEST_BATCH = 4,          // in calls
    QUICK_CALL_NANOSECONDS = 80, // less than it takes to fetch the object from another core
    BATCH_NANOSECONDS = 4000,
    NANOSECONDS_PER_SLOT = 20, // a batch on a ring ends when that is full or empty
    TRIAL_PERIOD = 128,        // every so many times, a thread sees whether a batch comes about
    MAX_HEAT = 16,             // how many times a thread goes on with batches since it last made one
};

HEDDLE_THREAD_LOCAL struct heddle_streak heddle_streak;

static HEDDLE_THREAD_LOCAL struct {
    int64_t last_return, spin_end;
    unsigned spins, times, misses, heat;
    bool has_missed;
} habits = {.misses = MAX_MISSES - 2,
            .has_missed = true}; // the holder may well be waiting for this very core

static void pause_until(int64_t end) {
    do heddle_pause_processor();
    while ((habits.last_return = heddle_nanoseconds_now()) < end);
}

static void begin_spin(int64_t now) {
    if (!habits.has_missed) habits.misses /= 2;
    if (habits.has_missed && habits.misses < MAX_MISSES) habits.misses++;
    habits.has_missed = false;
    habits.spin_end = now + (SPIN_NANOSECONDS >> (++habits.spins % RETRY_PERIOD == 0 ? 0 : habits.misses));
}

static bool spin_on(int64_t delay) {
    habits.has_missed = habits.last_return >= habits.spin_end;
    if (!habits.has_missed) pause_until(habits.last_return + delay);
    return !habits.has_missed;
}

// Sets `heat` by what the thread has done since it last backed off. While that is above 0, the thread keeps
// off for the length of a batch.
static void take_temperature(const void *object) {
    int64_t now = heddle_nanoseconds_now(), uses = heddle_streak.object == object ? heddle_streak.uses : 0;
    bool was_batch = uses >= SHORTEST_BATCH && now - habits.last_return < uses * QUICK_CALL_NANOSECONDS;
    habits.times++;
    habits.heat = was_batch ? MAX_HEAT : habits.heat > 0 ? habits.heat - 1 : habits.times % TRIAL_PERIOD == 0;
    heddle_streak = (struct heddle_streak){object, 0};
    habits.last_return = now;
}

bool heddle_platform_back_off(unsigned attempt) {
    if (attempt == 0) begin_spin(habits.last_return = heddle_nanoseconds_now());
    return spin_on(0);
}

bool heddle_platform_back_off_lock(const void *object, unsigned attempt) {
    if (attempt == 0) {
        take_temperature(object);
        begin_spin(habits.last_return);
    }
    return spin_on(habits.heat > 0 ? BATCH_NANOSECONDS : 0);
}

bool heddle_platform_await_batch(const void *object, unsigned attempt, size_t capacity) {
    if (capacity < SHORTEST_BATCH) return false;
    if (attempt == 0) take_temperature(object);
    if (habits.heat == 0) return false;
    if (attempt == 0) begin_spin(habits.last_return);
    size_t most = (size_t)(BATCH_NANOSECONDS / NANOSECONDS_PER_SLOT);
    return spin_on((int64_t)(capacity < most ? capacity : most) * NANOSECONDS_PER_SLOT);
}
