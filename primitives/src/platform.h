// All that the library asks of the system, beside malloc and thread creation. The harness has a second
// implementation, and nothing else differs between the code that is fuzzed and the code that is shipped.
#ifndef HEDDLE_PLATFORM_H
#define HEDDLE_PLATFORM_H

#include <heddle/deadline.h>

// In a library that dlopen loads, glibc would otherwise allocate such a variable at its first use in each
// thread.
#ifdef __GLIBC__
#define HEDDLE_THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))
#else
#define HEDDLE_THREAD_LOCAL _Thread_local
#endif

// What a call is doing. Only the harness cares, and explains a run in these terms.
enum heddle_action {
    // What it is about to do. The harness may let another thread run first.
    HEDDLE_USES,
    HEDDLE_LOOKS,
    HEDDLE_LOCKS,
    HEDDLE_READ_LOCKS,
    HEDDLE_WRITE_LOCKS,
    HEDDLE_TRIES_LOCK,
    HEDDLE_UNLOCKS,
    HEDDLE_WAITS,
    HEDDLE_NOTIFIES,
    HEDDLE_NOTIFIES_ALL,
    HEDDLE_TAKES_PERMIT,
    HEDDLE_POSTS,
    // What it has done.
    HEDDLE_HOLDS,
    HEDDLE_SHARES,
    HEDDLE_RELEASES_LOCK,
    HEDDLE_WAS_HEARD,
    HEDDLE_WAS_NOT_HEARD,
    HEDDLE_WOULD_BLOCK,
};

#ifdef HEDDLE_UNDER_HARNESS
void heddle_platform_tell(enum heddle_action action, const void *object);
#else
static inline void heddle_platform_tell(enum heddle_action action, const void *object) {
    (void)action, (void)object;
}
#endif

// How a try form fails.
static inline int heddle_would_block(const void *object) {
    heddle_platform_tell(HEDDLE_WOULD_BLOCK, object);
    return EAGAIN;
}

// Sleeps if *word is `expected`, until a wake, the deadline (NULL for none), or for no reason.
void heddle_platform_wait(uint32_t *word, uint32_t expected, const heddle_deadline *deadline);

// Wakes one sleeper. It does not touch *word, which may already be freed.
void heddle_platform_wake(uint32_t *word);

// The same on a waiter's state. The sleep returns ETIMEDOUT or 0. EINTR asks a condition wait to return to
// its caller's loop: the harness does that once a program is stuck, to learn whether a wakeup was lost.
int heddle_platform_sleep(struct heddle_waiter *waiter, uint32_t expected, const heddle_deadline *deadline);
void heddle_platform_rouse(uint32_t *state);

struct timespec heddle_platform_now(heddle_clock clock);

// Waits briefly, without sleeping and not past the deadline, for (*word & mask) to differ from `value`. Says
// whether it did. It gives no ordering.
bool heddle_platform_spin_while(const uint32_t *word, uint32_t mask, uint32_t value,
                                const heddle_deadline *deadline);

// Each waits for a moment before attempt number `attempt`, from 0, and is false if it is time to sleep
// instead. The first is for a monitor and the second for a lock of the program's. The last is for a ring that
// is busy, full or empty.
bool heddle_platform_back_off(unsigned attempt);
bool heddle_platform_back_off_lock(const void *object, unsigned attempt);
bool heddle_platform_await_batch(const void *object, unsigned attempt, size_t capacity);

// What the last two go by: how often this thread has used the object that last held it up.
struct heddle_streak {
    const void *object;
    uint32_t uses;
};

extern HEDDLE_THREAD_LOCAL struct heddle_streak heddle_streak __attribute__((visibility("hidden")));

static inline void heddle_count_use(const void *object) {
#ifndef HEDDLE_UNDER_HARNESS
    if (__builtin_expect(heddle_streak.object == object, 0)) heddle_streak.uses++;
#endif
    (void)object;
}

// Wherever a contract says "any": one of `waiters`, which is not empty, and a number below `count`.
struct heddle_link *heddle_platform_pick_waiter(const struct heddle_list *waiters);
uint32_t heddle_platform_pick_event(uint32_t count);

// Whether a search that has met so many dead ends should let other threads in.
enum { HEDDLE_DEAD_ENDS_PER_PAUSE = 256 };
bool heddle_platform_should_pause(uint64_t dead_ends);

struct heddle_platform {
    const char *single_threaded; // not 0 while the process has only ever had one thread
    // Tell a race detector that cannot see the library's atomics about their ordering. NULL without one.
    void (*acquired)(void *address);
    void (*releasing)(void *address);
};

extern const struct heddle_platform heddle_platform __attribute__((visibility("hidden")));

// How many forks lie between the first process and this one.
extern uint32_t heddle_generation __attribute__((visibility("hidden")));

static inline void heddle_note_acquired(void *address) {
    if (__builtin_expect(heddle_platform.acquired != NULL, 0)) heddle_platform.acquired(address);
}

static inline void heddle_note_releasing(void *address) {
    if (__builtin_expect(heddle_platform.releasing != NULL, 0)) heddle_platform.releasing(address);
}

#endif
