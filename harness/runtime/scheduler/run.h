// The current run and its threads. All may read them, and only the scheduler changes them.
#ifndef HEDDLE_SCHEDULER_RUN_H
#define HEDDLE_SCHEDULER_RUN_H

#include "base/command_link.h"
#include "base/scratch.h"

#define NO_DEADLINE INT64_MAX

// Why and where a thread sleeps. It lives on the sleeper's stack.
struct wait {
    enum operation operation; // the call that sleeps, such as OP_WAIT
    const void *object;       // what a notify must name to wake it
    uintptr_t place;
    int64_t deadline;
    bool may_wake_spuriously;  // and so may be probed for a lost wakeup
    uint64_t ignored;          // a notify whose bits all lie in here passes it over
    bool may_end_from_outside; // another process or a user could end it
    const int *lock;      // if set, it must pass this gate once woken: 0 if open, else the holder's id + 1
    const char *name;     // for reports, where `object` is no variable: "descriptor 5"
    const uint32_t *word; // in libheddle: the futex of its own that it sleeps on
};

enum { CONTEXT_DEPTH = 256, POLL_MEMORY = 4, MAX_OPTIONS = 1 << 13 };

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
    bool needs_attention; // it calls the function of ask_attention when it next runs
    bool is_patient;      // its timeout is long: about a second, or past the horizon
    bool is_kept_waiting; // its wait is not hurried, although other threads stay busy
    bool is_joined_by_main;
    bool is_set_aside;                   // it spins for good, and is not run: see rescue.c
    bool is_named;                       // the program has been told which thread it is
    bool has_acted;                      // it has changed something in this round of an endless loop
    bool may_be_loading;                 // it may be inside dlopen or dlclose
    bool is_in_section;                  // it has taken a lock, and has not given one up since
    uint32_t steps;                      // plain accesses aside
    uint32_t quantum_start, quantum_end; // of its turn, in its `steps`: see QUANTUM
    struct queue *queue;                 // where it sleeps or stands at a gate, unless it is running
    const struct wait *wait;             // set while it sleeps
    const struct thread *next_sleeper, *previous_sleeper;
    int64_t deadline;
    int64_t long_deadline; // that of its last long wait
    int64_t met_deadline; // that of its last wait, if a notify ended it and the clock has not been read since
    int64_t busy_time;    // what has passed while it was running
    int64_t unnoticed_time; // in an experiment: what its clocks leave out
    uint64_t libraries;     // a bit for each prebuilt library whose code it may be running
    uintptr_t routine;
    uintptr_t slept_at; // the place of its last sleep
    uint32_t slept_stack;
    uint32_t slept_after;       // its `steps` then
    uint32_t parent;            // id
    uint32_t in_the_way;        // id of the thread that it waits for, if known
    uint32_t passed_over;       // by later waiters, for --starvation
    uint64_t waiting_since;     // in steps of the run
    uintptr_t interrupted_at;   // the place of a wait with no deadline, which it has left for a handler
    uint64_t interrupted_after; // in steps of the run
    uint32_t stack;             // of its next operation, in the trace
    uint8_t repeated_polls, next_poll;
    const void *polled[POLL_MEMORY]; // what it has lately read and left unchanged
    uint32_t computed_alone;         // at its step after computing: millions of accesses, if none was a step
    uint64_t round_began_at; // in steps of the run: its last round of an endless loop, if the one before did
                             // anything
    uint32_t round_began_after; // its `steps` at the start of any round
    uint32_t calls_in_a_row, steps_at_last_call;

    uint32_t handler_depth; // of signals' handlers
    uint32_t depth;         // of calls
    // The rest is set when needed, not when the thread starts.
    uint32_t contexts[CONTEXT_DEPTH]; // by depth: a hash of the calls that lead there
    struct departure key;             // where it is, as a schedule names it
    uint32_t ordinals[OPERATION_COUNT];
    struct access_counts {
        uint32_t after_step, reads, writes, calls;
    } accesses;
};

struct run {
    uint64_t steps;              // plain accesses aside
    uint64_t steps_of_relatives; // of the other processes of the run
    int64_t now;                 // virtual nanoseconds
    int64_t busy_time;           // of all its threads
    uint64_t work;               // the sum of what note_work was told
    uint32_t options;            // choices so far that were not of the next thread
    uint32_t slot_count, thread_count, live_count;
    uint32_t comparisons_to_watch; // for note_comparison
    bool is_in_format_1;           // it has only the steps of the first release: see protocol/operation.h
    bool compares_states;          // its strategy hashes the whole state at each choice
    bool has_used_date;            // what the program does may depend on `now`
    bool was_helped;               // time has passed, or a step was made, only because the run has been long
    bool was_left_endless;         // it was ended as passed, since its threads only go round endless loops
    bool has_had_fence;            // some thread has passed an acquire fence
    bool is_setting_up;            // what it does now will be part of the snapshot
    bool has_skipped_steps;        // in a long row of calls, or of accesses at one place
    bool is_tracing;               // events go to the trace
    bool is_counting;              // departures go to the schedule taken
    bool is_probing;               // in a forked copy, only one thread runs
    bool is_doomed;                // a sanitizer has reported, and the run ends at the next step
};

extern const struct run *const run;
extern const struct thread *const threads; // by slot

// The running thread. NULL outside a run, on threads that are not the program's, and while heddle itself
// calls code that could come back to it.
#define self (running_thread + 0)
extern __thread const struct thread *running_thread __attribute__((tls_model("initial-exec")));
// For a carrier, and around such calls. Returns the thread that it was.
const struct thread *swap_self(const struct thread *thread);

// NULL if it is gone, or was never there.
const struct thread *thread_with_id(uint32_t id);

#endif
