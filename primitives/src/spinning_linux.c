// How long to stay awake before sleeping, on Linux. Each thread learns that from its own last waits.
#include "futex.h"
#include "limit.h"
#include "platform.h"

#include <sched.h>

// A spin has two stages. The short one pays while the other thread runs on another core. The long one yields,
// which also pays while the other thread waits for this core.
enum {
    MAX_PAUSES = 255,
    LONG_NANOSECONDS = 100000, // longer than a sleeper takes to wake, so that two threads can fall into step
    MAX_MISSES = 8,            // each miss halves a stage
    RETRY_PERIOD = 512,        // every so many spins, both stages get their full length again
};

// Beside a thread that computes, a yield gives away a whole time slice, which a futex wake would have cut
// short. Only a yield can find that out. So yields are earned by waits that do without, and a slow one costs
// so many that it stays far rarer than one wait in a hundred.
enum { SLOW_YIELD_NANOSECONDS = 500000, LOWEST_PRICE = 512, HIGHEST_PRICE = 16384, SLICES_TO_FORGET = 16 };

// For the whole process, so that short-lived threads gain from it. A lost update does no harm.
static struct { uint32_t owed, price, paid_at_millisecond; } yields = {LOWEST_PRICE, LOWEST_PRICE, 0};

static HEDDLE_THREAD_LOCAL struct {
    unsigned spins, pause_misses, yield_misses;
    int32_t patience;           // of the long stage when it may not yield
} habits = {.pause_misses = 2}; // a new thread may well share its core

static uint32_t get(const uint32_t *word) { return __atomic_load_n(word, __ATOMIC_RELAXED); }

static void set(uint32_t *word, uint32_t value) { __atomic_store_n(word, value, __ATOMIC_RELAXED); }

static uint32_t in_milliseconds(int64_t nanoseconds) { return (uint32_t)(nanoseconds / HEDDLE_MILLISECOND); }

struct watch {
    const uint32_t *word;
    uint32_t mask, value;
};

static bool has_changed(struct watch watch) { return (get(watch.word) & watch.mask) != watch.value; }

static bool pause_while(struct watch watch, unsigned pauses) {
    for (; pauses > 0; pauses--) {
        heddle_pause_processor();
        if (has_changed(watch)) return true;
    }
    return false;
}

static bool may_yield(int64_t now) {
    uint32_t owed = get(&yields.owed);
    if (owed > 0) set(&yields.owed, owed - 1);
    if (owed == 1) set(&yields.paid_at_millisecond, in_milliseconds(now));
    return owed == 0;
}

// One slow yield after many fast ones may be chance.
static void charge_for_slow_yield(int64_t before, int64_t after) {
    if (get(&yields.owed) > 0) return;
    uint32_t fast_for = in_milliseconds(before) - get(&yields.paid_at_millisecond),
             price = 4 * get(&yields.price);
    if (fast_for > SLICES_TO_FORGET * (in_milliseconds(after - before) + 1)) price = LOWEST_PRICE;
    if (price > HIGHEST_PRICE) price = HIGHEST_PRICE;
    set(&yields.price, price);
    set(&yields.owed, price);
}

static bool linger_while(struct watch watch, int64_t now, int64_t end, bool yielding) {
    while (now < end) {
        int64_t before = now;
        if (yielding)
            sched_yield();
        else
            heddle_pause_processor();
        now = heddle_nanoseconds_now();
        if (yielding && now - before > SLOW_YIELD_NANOSECONDS) charge_for_slow_yield(before, now);
        if (has_changed(watch)) return true;
    }
    return false;
}

static bool learn(unsigned *misses, bool hit) {
    if (hit) *misses /= 2;
    if (!hit && *misses < MAX_MISSES) ++*misses;
    return hit;
}

bool heddle_platform_spin_while(const uint32_t *word, uint32_t mask, uint32_t value,
                                const heddle_deadline *deadline) {
    struct watch watch = {word, mask, value};
    bool retry = ++habits.spins % RETRY_PERIOD == 0;
    unsigned pauses = (unsigned)MAX_PAUSES >> (retry ? 0 : habits.pause_misses);
    if (learn(&habits.pause_misses, pause_while(watch, pauses))) return true;
    int64_t now = heddle_nanoseconds_now(), remaining = heddle_deadline_remaining(deadline);
    bool yielding = may_yield(now);
    int64_t length = retry      ? LONG_NANOSECONDS
                     : yielding ? LONG_NANOSECONDS >> habits.yield_misses
                                : habits.patience;
    bool hit = linger_while(watch, now, now + (length < remaining ? length : remaining), yielding);
    habits.patience = hit && !yielding ? LONG_NANOSECONDS : habits.patience / 4;
    return yielding ? learn(&habits.yield_misses, hit) : hit;
}
