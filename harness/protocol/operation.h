// What a thread is about to do at a step, and the ways a schedule can depart from the default there.
#ifndef HEDDLE_PROTOCOL_OPERATION_H
#define HEDDLE_PROTOCOL_OPERATION_H

#include <stdbool.h>
#include <stdint.h>

// X(constant, name in schedule files, whether it may change its object). Saved schedules use the names and
// count each operation separately, so neither a name nor what it covers may change. New ones may be added.
#define OPERATIONS(X)                                                                                        \
    X(OP_START, "start", false)  /* a new thread's first step */                                             \
    X(OP_CREATE, "create", true) /* just after a thread was created */                                       \
    X(OP_JOIN, "join", true)                                                                                 \
    X(OP_DETACH, "detach", true)                                                                             \
    X(OP_FINISH, "finish", true) /* the thread ends */                                                       \
    X(OP_EXIT, "exit", true)     /* the process ends */                                                      \
    X(OP_LOCK, "lock", true)     /* mutexes, spin locks and stdio locks */                                   \
    X(OP_TRY, "try", true)       /* the form of any call that never blocks */                                \
    X(OP_UNLOCK, "unlock", true)                                                                             \
    X(OP_READ_LOCK, "read-lock", true)                                                                       \
    X(OP_WRITE_LOCK, "write-lock", true)                                                                     \
    X(OP_WAIT, "wait", true)     /* about to wait on a condition variable */                                 \
    X(OP_ASLEEP, "asleep", true) /* asleep on a condition variable, futex or barrier */                      \
    X(OP_SIGNAL, "signal", true)                                                                             \
    X(OP_BROADCAST, "broadcast", true)                                                                       \
    X(OP_SEM_WAIT, "sem-wait", true)                                                                         \
    X(OP_SEM_POST, "sem-post", true)                                                                         \
    X(OP_BARRIER, "barrier", true)                                                                           \
    X(OP_ONCE, "once", true) /* once calls and C++ function statics */                                       \
    X(OP_DESTROY, "destroy", true)                                                                           \
    X(OP_INSPECT, "inspect", false) /* reads an object's state, as sem_getvalue does */                      \
    X(OP_SLEEP, "sleep", false)                                                                              \
    X(OP_YIELD, "yield", false)                                                                              \
    X(OP_LOAD, "load", false) /* atomics */                                                                  \
    X(OP_STORE, "store", true)                                                                               \
    X(OP_UPDATE, "update", true) /* read-modify-write, compare-exchange included */                          \
    X(OP_FENCE, "fence", true)                                                                               \
    X(OP_READ, "read", false) /* plain accesses that were seen to race */                                    \
    X(OP_WRITE, "write", true)                                                                               \
    X(OP_SPIN, "spin", false) /* a long stretch of plain accesses */                                         \
    X(OP_FUTEX_WAIT, "futex-wait", true)                                                                     \
    X(OP_FUTEX_WAKE, "futex-wake", true)                                                                     \
    X(OP_RECEIVE, "receive", true) /* reads from a descriptor */                                             \
    X(OP_SEND, "send", true)                                                                                 \
    X(OP_POLL, "poll", true)                                                                                 \
    X(OP_CONTROL, "control", true) /* closes a descriptor, or sets a timer or an interest list */            \
    X(OP_KILL, "kill", true)                                                                                 \
    X(OP_SIGNAL_WAIT, "sigwait", true)                                                                       \
    X(OP_SIGNAL_MASK, "sigmask", true)                                                                       \
    X(OP_CANCEL, "cancel", true)                                                                             \
    X(OP_TEST_CANCEL, "test-cancel", true)                                                                   \
    X(OP_CHILD, "wait-child", true)                                                                          \
    X(OP_POINT, "point", true) /* heddle_point */                                                            \
    X(OP_PICK, "pick", false)  /* heddle_pick: a choice, but no step */                                      \
    /* These are steps from format 2 on. */                                                                  \
    X(OP_FILE, "file", true)                 /* a call on a file's name, a stream or a mapping */            \
    X(OP_LIBRARY, "library", true)           /* into prebuilt code, or into or out of a plugin */            \
    X(OP_DESTRUCTORS, "destructors", true)   /* those at the end of a thread or of the process */            \
    X(OP_HIDDEN_STATE, "hidden-state", true) /* a call on state inside the C library, such as strtok's */    \
    X(OP_SIGNAL_WINDOW, "window", false)     /* a moment inside a call, for a signal or a notify */          \
    X(OP_CALL, "call", false)                /* of the C library, where a handler or a cancel may come */    \
    /* These are choices, but no steps, and none of them is in format 1. */                                  \
    X(OP_IDLE, "idle", false)         /* no thread can run, and time is about to pass */                     \
    X(OP_LATE, "late", false)         /* a reading of the clock after a timed wait was notified */           \
    X(OP_PATIENCE, "patience", false) /* a wait is about to be ended because other threads stay busy */      \
    X(OP_SPIN_ON, "long-spin", false) /* a spin that would end by itself */                                  \
    X(OP_CLOCK_START, "clock-start", false)                                                                  \
    X(OP_HANDLE_REUSE, "handle-reuse", false)                                                                \
    X(OP_CANCEL_TIMING, "cancel-timing", false) /* a cancel that may or may not act at this call */          \
    X(OP_SIGNAL_TIMING, "signal-timing", false) /* a signal that comes just as its thread blocks it */       \
    X(OP_CHILD_FIRST, "child-first", false)     /* a new process may run before its parent goes on */        \
    /* In the order of enum fault. */                                                                        \
    X(OP_THREAD_FAULT, "thread-fault", false)                                                                \
    X(OP_MEMORY_FAULT, "memory-fault", false)                                                                \
    X(OP_INTERRUPT_FAULT, "interrupt-fault", false)                                                          \
    X(OP_SHORT_IO_FAULT, "short-io-fault", false)                                                            \
    X(OP_CLOCK_FAULT, "clock-fault", false)

enum operation {
#define OPERATION_CONSTANT(constant, name, changes) constant,
    OPERATIONS(OPERATION_CONSTANT)
#undef OPERATION_CONSTANT
        OPERATION_COUNT
};

// A schedule's format says what counts as a step and as a plain access. Format 1 knows neither the last
// operations above, nor assembly, nor the accesses that only heddle's own pass sees.
enum { NEWEST_FORMAT = 2 };
_Static_assert(OPERATION_COUNT <= 64, "a set of operations is one word");

// These are steps only at places that have been seen to race, or to meet a signal's handler or a cancel.
static inline bool is_access(unsigned operation) {
    return operation == OP_READ || operation == OP_WRITE || operation == OP_CALL;
}

enum action {
    ACTION_RUN,      // run thread `value` next
    ACTION_SPURIOUS, // wake thread `value` for no reason; another choice follows at the same step
    ACTION_TIMEOUT,  // move the clock to the deadline of thread `value`; another choice follows
    ACTION_WAKE,     // this notify wakes thread `value` instead of the longest waiter
    ACTION_PICK,     // this operation takes option `value` instead of option 0
    ACTION_STALE,    // this load reads the store `value` places before the newest that it may read
    ACTION_VARY,     // the system behaves in its way number `value` instead of the usual one
    ACTION_COUNT
};

// The failures that --faults allows.
enum fault { FAULT_THREADS, FAULT_MEMORY, FAULT_INTERRUPTS, FAULT_SHORT_IO, FAULT_CLOCK, FAULT_COUNT };
enum { FAULTS_PER_RUN = 3 };

static inline bool is_fault(unsigned operation) { return operation - OP_THREAD_FAULT < FAULT_COUNT; }

// One departure from the default schedule: run until blocked, then the next thread by number (wrapping
// round), wake the longest waiter, no surprises. Threads are numbered as they are created, and main is 0.
// A departure applies when `thread` is at its `ordinal`-th (from 1) `operation`. Several may apply there, in
// their order. For an access, `ordinal` counts all of the thread's other steps so far (from 0),
// and `offset` (from 1) those of its kind since the last of them. Elsewhere `offset` is 0.
struct departure {
    uint32_t thread, ordinal, offset, value;
    uint8_t operation, action;
    uint8_t preempts; // set by a run: it switched away from a thread that could have gone on
    uint8_t followed; // set by a run in the schedule it was given
    uint32_t step;    // set by a run: how many steps came before
};

#endif
