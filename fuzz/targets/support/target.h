// What a fuzz target is made of. The fuzzer picks the threads, their calls and the schedule. The history is
// recorded, and must be one that the target's sequential model allows.
#ifndef HEDDLE_FUZZ_TARGET_H
#define HEDDLE_FUZZ_TARGET_H

#undef NDEBUG
#include <assert.h>
#include <heddle/harness.h>
#include <heddle/sync.h>
#include <stdlib.h>

// Configurations for an exhaustive search. -DSMALL has two threads that make one call each. -DSMALLEST also
// leaves out deadlines and the scenes that have no history, so it needs no bound on preemptions.
#ifdef SMALLEST
enum { IS_SMALLEST = true };
#else
enum { IS_SMALLEST = false };
#endif
#if defined(SMALL) || defined(SMALLEST)
enum { IS_SMALL = true, MAX_THREADS = 2, CALLS_PER_THREAD = 1 };
#else
enum { IS_SMALL = false, MAX_THREADS = 5, CALLS_PER_THREAD = 4 };
#endif
enum { MAX_CALLS = 2 * MAX_THREADS * CALLS_PER_THREAD, STOP_OPERATION = -1 };

// For bookkeeping that threads share. Only one runs at a time, so it needs no lock, and a lock would add
// ordering that hides the library's faults.
#define UNWATCHED __attribute__((no_sanitize("thread"), noinline))

// That bookkeeping sees the real order of the calls.
__attribute__((constructor)) static void keep_real_order(void) { heddle_order_by_steps(); }

// A number below `count`, or only `small` in the small configuration.
static inline int pick_or(int small, int count) {
    return IS_SMALL ? small : (int)heddle_pick((unsigned)count);
}

static inline int pick(int count) { return (int)heddle_pick((unsigned)count); }

enum form {
    FORM_BLOCKING,
    FORM_TRY,
    FORM_TIMED,
    FORM_STOPPABLE,
    FORM_TIMED_AND_STOPPABLE, // on the real-time clock
    FORM_REAL_TIME,
    FORM_EXPIRED,
    FORM_INVALID, // a deadline out of range
    FORM_COUNT
};

struct limit {
    enum form form;
    heddle_deadline deadline;
    heddle_stop_token stop;
};

// Calls heddle_OBJECT_VERB, heddle_OBJECT_try_VERB or heddle_OBJECT_VERB_until.
#define IN_FORM(limit, object, verb, ...)                                                                    \
    ((limit)->form == FORM_BLOCKING ? heddle_##object##_##verb(__VA_ARGS__)                                  \
     : (limit)->form == FORM_TRY                                                                             \
         ? heddle_##object##_try_##verb(__VA_ARGS__)                                                         \
         : heddle_##object##_##verb##_until(__VA_ARGS__, (limit)->deadline, (limit)->stop))

struct plan {
    int operation, argument;
    bool may_block;
};

struct outcome {
    int status, result;
};

struct call {
    int id, thread, operation, argument;
    enum form form;
    bool has_returned;
    int status, result;
};

// The model's state. Only `values` is the target's to write.
struct state {
    int8_t values[8];
    uint8_t phases[MAX_CALLS];
    uint8_t waiting[MAX_CALLS]; // ids, in arrival order
    uint8_t waiting_count;
    bool contradicted;
    int option, option_count;
};

struct target {
    struct plan (*plan)(int thread);
    struct outcome (*perform)(const struct call *call, const struct limit *limit);
    // The contract: what the call does, in one step. It ends with model_finish or model_wait.
    void (*model)(struct state *state, const struct call *call);
    // Optional. Undoes a waiting call that gives up, or a try form that would wait.
    void (*withdraw)(struct state *state, const struct call *call);
    bool waiters_retry; // nobody completes a waiting call for it; it makes its step again
    // Optional. Whether the call may still be blocked when no thread can run, though the model has it not
    // waiting, or its limit has ended.
    bool (*is_held_up)(const struct state *state, const struct call *call, bool has_limit_ended);
    struct state start;
};

// Runs threads until they are done or blocked for good, and judges the history.
void run_target(const struct target *target);

// For models.
void model_finish(struct state *state, const struct call *call, int status, int result);
void model_wait(struct state *state, const struct call *call);
void model_finish_all(struct state *state, int status);
int model_any(struct state *state, int count);                         // every number below `count` is tried
const struct call *model_waiter(const struct state *state, int index); // NULL past the last
const struct call *model_first(const struct state *state, int operation);

// For `perform`. Each call writes a plain variable before it starts, and observing the call reads it: a data
// race unless the library orders the two.
void observe(int id);
// Observes the calls of `operations`, a bit set, if exactly `count` of them have started.
void observe_if_only(int count, unsigned operations);

// For a call that runs a function of the target's. It is recorded as two, of which this ends the first and
// starts the second.
void split_call(const struct call *call, struct outcome so_far, struct plan rest);

// Declares that the call has by now made its step.
void history_has_begun(int id);
bool history_overlaps_another(const struct call *call);
int history_call_count(void);
const struct call *history_call(int id);

int threads_created(void);
pthread_t thread_handle(int thread);

// Messages are the ids of the calls that send them.
static inline void *message_of(int id) { return (void *)(intptr_t)(id + 1); }

static inline int sender_of(void *message) { return (int)(intptr_t)message - 1; }

// Returns once every other thread is blocked or in here. Time is virtual, so that costs nothing.
void settle(void);
heddle_deadline next_settling(void);
struct limit make_limit(enum form form, heddle_stop_token stop);
bool has_passed(heddle_deadline deadline);

static inline int64_t now_on(clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * HEDDLE_SECOND + time.tv_nsec;
}

static inline pthread_t start_thread(void *(*function)(void *), void *argument) {
    pthread_t thread;
    int error = pthread_create(&thread, NULL, function, argument);
    assert(error == 0);
    return thread;
}

// One thread blocks on an object, another releases it, and one of them frees it straight away.
struct last_use {
    size_t size;
    void (*create)(void *object);
    int (*block)(void *object, const struct limit *limit);
    void (*release)(void *object, const struct limit *limit);
    int (*destroy)(void *object);
    void (*disturb)(void *object); // optional: wakes the waiter without letting it finish
    enum {
        DESTROY_REFUSES,        // while the waiter is blocked
        DESTROY_REFUSES_LONGER, // also while the waiter may yet take the lock
        DESTROY_WAITS,
    } destroying;
};

static inline bool picks_last_use(void) { return !IS_SMALLEST && pick(IS_SMALL ? 2 : 8) == 1; }

void run_last_use(const struct last_use *use);

#endif
