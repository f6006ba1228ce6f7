// The record of one run. Addresses are those of the program's process; heddle symbolises them afterwards.
#ifndef HEDDLE_PROTOCOL_TRACE_H
#define HEDDLE_PROTOCOL_TRACE_H

#include <stdint.h>

#define NO_THREAD UINT32_MAX

enum event_kind {
    EVENT_STEP,      // `thread` now performs `operation` on `object`; it runs until another thread's STEP
    EVENT_BLOCK,     // `thread` cannot perform `operation` on `object` yet; `other` is the thread in its way
    EVENT_WAKE,      // `other`, blocked on `object`, was woken by `thread`; `value` is a wake_cause
    EVENT_UNHEARD,   // the notify that `thread` has just made on `object` found no waiter
    EVENT_ACQUIRE,   // `thread` now holds the lock `object`; `value` is 1 if it shares it
    EVENT_RELEASE,   // and no longer does
    EVENT_SPAWN,     // `thread` created `other`, whose start routine is `object`
    EVENT_NAME,      // thread `other` is now called `text`; `value` is 1 for the runtime's keeper of timers
    EVENT_FINISH,    // `thread` has ended
    EVENT_DEPARTURE, // departure number `value` (from 0) of the run's schedule was taken here
    EVENT_NOTE,      // heddle_note: `text`
    EVENT_STALE,     // the OP_LOAD that `thread` has just made of `object` read `value`, and missed the store
                     // that thread `other` made at `stack`. Or its OP_STORE was placed before that one, or
                     // its OP_TRY, a weak compare-exchange, failed for no reason
    // The rest describe how the run ended.
    EVENT_FAULT,  // `thread` failed at `stack`; `object` is the address concerned and `other` the second
                  // thread, if there are any
    EVENT_STUCK,  // `thread` is blocked or spinning in `operation` on `object`, with `other` in its way;
                  // `value` is 1 if a probe showed that it would go on if woken. The operation of a sleeper
                  // is the one that put it to sleep, such as OP_WAIT, and OP_LOCK once it needs its mutex
    EVENT_ACCESS, // one side of a sanitizer report: `operation` (OP_READ, OP_WRITE, OP_LOAD or OP_STORE)
                  // of `value` bytes at `object`. The later access comes first. If `detail` is 1,
                  // `value` is a descriptor instead, which a read uses and a write opens or closes
    EVENT_ALLOCATED, // the block at `object`, of `value` bytes, that the sanitizer report is about
    EVENT_FREED,
    // These may come anywhere.
    EVENT_MEMBER,    // the events that follow are those of the process that is member number `value`
    EVENT_FORK,      // `thread` made member number `value` as a copy of its process
    EVENT_COMPLAINT, // `thread` printed the line whose key is `object`
    EVENT_CALL,      // at the end: `thread` made the call `text` of the function at `stack`, which returned
                     // `value`. `object` has its places in the history, as checker_calls.h says
    // These tell what came of a step.
    EVENT_ATOMIC,  // it read `object` and wrote `value`, with the order `detail`. `operation` is OP_LOAD,
                   // OP_STORE, OP_UPDATE, OP_TRY for a compare-exchange that failed, or OP_FENCE
    EVENT_ERROR,   // the call at `stack` failed with the error number `value`
    EVENT_HANDLER, // `thread` runs the function `object` as the handler of the signal `value`, which a
                   // timer sends again and again if `detail` is 1
    EVENT_CLOCK,   // it read the clock at `stack`
    // After a crash at a null pointer.
    EVENT_NULL_READ,   // the last null that `thread` read was in `object`, at `stack`
    EVENT_NULL_STORED, // and this is who had put it there
    // These may come anywhere.
    EVENT_CANCELLED,      // a cancel has acted on `thread`, which now unwinds
    EVENT_HANDLER_RETURN, // the innermost handler of `thread` has returned
    EVENT_KIND_COUNT
};

enum wake_cause { WAKE_NOTIFY, WAKE_SPURIOUS, WAKE_TIMEOUT, WAKE_INTERRUPT };

struct event {
    uint8_t kind;
    uint8_t detail; // of a STEP that has an `ordinal`: the operation that a schedule counts it as
    uint8_t operation;
    uint8_t is_before;      // a moment_bit for each event at the end that tells of the moment after this one
    uint32_t thread, other; // NO_THREAD where there is none
    uint32_t stack;         // index into `frames`, or 0 for none
    uint32_t text;          // index into `text`, or 0 for none. A STUCK or BLOCK may name its object so
    uint64_t object;
    union {
        int64_t value;
        struct {
            uint32_t number, ordinal; // of a STEP, from 1: among all, and as in a departure. Or both are 0
        };
    };
    uint64_t time; // virtual nanoseconds since the run began
};

// For the earlier EVENT_ACCESS, EVENT_ALLOCATED and EVENT_FREED.
static inline uint8_t moment_bit(unsigned kind) {
    return kind >= EVENT_ACCESS && kind <= EVENT_FREED ? (uint8_t)(1U << (kind - EVENT_ACCESS)) : 0;
}

enum { TRACE_EVENTS = 1 << 20, TRACE_FRAMES = 1 << 20, TRACE_TEXT = 1 << 20, MAX_STACK_FRAMES = 128 };

struct trace {
    uint32_t event_count, frame_count, text_size;
    uint32_t dropped; // events left out of an overlong trace; those that describe the end are always kept
    struct event events[TRACE_EVENTS];
    // A stack is a run of return addresses, innermost first, that ends with 0. Subtract 1 to find the line.
    // Equal stacks share an index. The innermost frames may be libc's or heddle's own.
    uint64_t frames[TRACE_FRAMES];
    char text[TRACE_TEXT]; // strings that end with NUL, in any encoding
};

#endif
