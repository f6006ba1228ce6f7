// The state of the current run: its threads, and which of them can go on.
#ifndef HEDDLE_SCHEDULER_RUN_H
#define HEDDLE_SCHEDULER_RUN_H

#include "base/scratch.h"
#include "protocol/channel.h"

#define NO_DEADLINE INT64_MAX

// Why and where a thread sleeps. It lives on the sleeper's stack.
struct wait {
    enum operation operation; // the call that sleeps, such as OP_WAIT
    const void *object;       // what a notify must name to wake it
    uintptr_t place;
    int64_t deadline;
    bool may_wake_spuriously; // and so may be probed for a lost wakeup
    uint32_t ignored;         // a notify whose bits all lie in here passes it over
    const int *lock;  // if set, it must pass this gate once woken: 0 if open, else the holder's id + 1
    const char *name; // for reports, where `object` is no variable: "descriptor 5"
};

enum { CONTEXT_DEPTH = 256, POLL_MEMORY = 4 };

struct thread {
    uint32_t slot; // its index in `threads`, which a later thread may take over
    uint32_t id;   // in order of creation
    // Its next operation. A place is a hash of the calling code and its callers.
    const void *object;
    uintptr_t place;
    uint8_t operation;
    uint8_t wake_cause;
    bool is_finished;
    bool is_spinning;     // it has re-read unchanged memory, so it yields at its next step
    bool needs_attention; // it calls `run.attend` when it next runs
    bool is_patient;      // its deadline lies beyond the horizon
    bool is_joined_by_main;
    bool is_in_section;                  // it has taken a lock, and has not given one up since
    uint32_t steps;                      // plain accesses aside
    uint32_t quantum_start, quantum_end; // in its `steps`
    struct queue *queue;                 // where it sleeps or stands at a gate, unless it is running
    const struct wait *wait;             // set while it sleeps
    struct thread *next_sleeper, *previous_sleeper;
    int64_t deadline;
    uintptr_t routine;
    uintptr_t slept_at;   // the place of its last sleep
    uint32_t slept_after; // its `steps` then
    uint32_t parent;      // id
    uint32_t in_the_way;  // id of the thread that it waits for, if known
    uint32_t passed_over;
    uint64_t waiting_since; // in steps of the run
    uint32_t stack;         // of its next operation, in the trace
    uint8_t repeated_polls, next_poll;
    const void *polled[POLL_MEMORY];
    uint32_t depth; // of calls
    // The rest is set when needed, not when the thread starts.
    uint32_t contexts[CONTEXT_DEPTH];
    struct departure key; // where it is, as a schedule names it
    uint32_t ordinals[OPERATION_COUNT];
};

// A set of slots is an array of `run.set_words` words.
enum { SET_WORDS = THREAD_CEILING / 64 };

// Everyone who waits for one object.
struct queue {
    uint64_t *contenders; // their next operation needs the gate to be open
    struct thread *first_sleeper, *last_sleeper;
    uint32_t sleeper_count;
    uint32_t closed_by; // id; it means something only while the gate is closed
};

struct run {
    uint32_t choices;    // asked so far
    uint32_t consult_at; // the strategy's: until this choice, a thread that can go on does
    uint32_t fast_until; // the same, or 0 while every step needs attention
    bool
        is_yielding; // the running thread spins, yields or has had a long turn: it is fair to let another run
    bool skips_sections;                  // the strategy's too: see is_skipped
    int32_t access_countdown, access_gap; // plain accesses until one takes the slow path, and after each step
    uint32_t set_words;
    uint64_t steps;      // plain accesses aside
    uint64_t idle_steps; // at which a thread spun, yielded or timed out
    uint64_t fingerprint;
    uint32_t slot_count, thread_count, live_count;
    uint32_t spurious_left;
    int64_t now; // virtual nanoseconds
    const struct strategy *strategy;
    bool is_watched;   // every step takes the slow way: see run_review_watch
    bool is_tracing;   // events go to the trace
    bool is_counting;  // departures go to the schedule taken
    bool is_observed;  // observe_step is called
    bool is_probing;   // in a forked copy, only one thread runs
    bool is_doomed;    // a sanitizer has reported, and the run ends at the next step
    bool keeps_clocks; // see order.h
    void (*attend)(void);
    // Set by a model whose sleepers wait for something outside the process. Returns whether it woke any.
    // It is asked now and then, and with `may_block` before time jumps or the run is called stuck.
    bool (*look_outside)(bool may_block);
    // Set by models that keep state of the program's outside its globals and heap. Adds its size to `*bytes`.
    uint64_t (*digest_models)(size_t *bytes);
    void (*forget_stores)(uintptr_t address, size_t size); // set by weak memory, for blocks that are freed
    struct map queues;
};

extern struct run run;
extern struct thread threads[THREAD_CEILING];
extern uint64_t runnable[SET_WORDS];
extern struct channel *channel;
extern struct rules rules;

// The running thread. NULL outside a run, on threads that are not the program's, and while heddle itself
// calls code that could come back to it.
extern __thread struct thread *self __attribute__((tls_model("initial-exec")));

// The program was started by somebody other than heddle, and makes one run as an ordinary process.
HOT bool runs_by_itself(void) { return !channel->settings.version; }

// Tells heddle that the run has not hung.
HOT void beat(void) {
    _Atomic uint64_t *heartbeat = &channel->status.heartbeat;
    atomic_store_explicit(heartbeat, atomic_load_explicit(heartbeat, memory_order_relaxed) + 1,
                          memory_order_relaxed);
}

HOT bool set_has(const uint64_t *set, uint32_t slot) { return set[slot / 64] >> slot % 64 & 1; }
HOT void set_add(uint64_t *set, uint32_t slot) { set[slot / 64] |= UINT64_C(1) << slot % 64; }
HOT void set_remove(uint64_t *set, uint32_t slot) { set[slot / 64] &= ~(UINT64_C(1) << slot % 64); }

// The first member at or after `slot`, or NULL.
HOT struct thread *set_from(const uint64_t *set, uint32_t slot) {
    uint64_t wanted = UINT64_MAX << slot % 64;
    for (uint32_t word = slot / 64; word < run.set_words; word++, wanted = UINT64_MAX)
        if (set[word] & wanted) return &threads[64 * word + (uint32_t)__builtin_ctzll(set[word] & wanted)];
    return NULL;
}

#define FOR_EACH_THREAD(member, set)                                                                         \
    for (struct thread * (member) = set_from(set, 0); (member); (member) = set_from(set, (member)->slot + 1))

HOT bool can_run(const struct thread *thread) { return set_has(runnable, thread->slot); }

// Clears the state of the last run.
void run_begin(void);
// Brings `is_watched` and `fast_until` up to date after a change to what they depend on.
void run_review_watch(void);

// In the child of a fork: the other threads are gone, and the running one goes on under the default schedule.
void run_go_on_alone(void);

// Adds a thread that can run. The caller has the carrier start it.
struct thread *thread_add(uintptr_t routine);
// The first thing that a new thread calls.
void thread_started(void);
// Ends the running thread. The gate at its address opens.
_Noreturn void thread_finish(uintptr_t place);
// NULL if it is gone, or was never there.
const struct thread *thread_with_id(uint32_t id);
// Nobody will ask about this finished thread again, so its slot may be used for another.
void thread_forget(struct thread *thread);

#endif
