// What the checker of linearizability, which is linked into the program, asks of the runtime.
#ifndef HEDDLE_PROTOCOL_CHECKER_CALLS_H
#define HEDDLE_PROTOCOL_CHECKER_CALLS_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

#ifndef CHECKER_HOOK
#define CHECKER_HOOK
#endif

enum { MAX_CHECKED_CALLS = 64 };

struct checked_call {
    const char *name;
    long (*function)(void *object, long argument);
    pthread_t thread;
    long argument, result;
    uint8_t started, returned; // places in the history; the second is 0 if the call has not returned
    bool has_argument;
};

// As the event EVENT_CALL has them in its `object`.
enum { CALL_STARTED_SHIFT = 0, CALL_RETURNED_SHIFT = 8 };

// A call is about to start, which is a step; or it has returned.
CHECKER_HOOK void heddle_harness_call_starts(void);
CHECKER_HOOK void heddle_harness_call_returns(void);
// Waits for the thread to end. Returns false instead once every thread is blocked or spins for good.
CHECKER_HOOK bool heddle_harness_await_end(pthread_t thread);
// These end the run: with a finding, or because the check cannot be made.
CHECKER_HOOK _Noreturn void heddle_harness_refute(const struct checked_call *calls, unsigned count,
                                                  bool has_specification);
CHECKER_HOOK _Noreturn void heddle_harness_refuse_subject(const char *reason, bool is_misuse);

#endif
