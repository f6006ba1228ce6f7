// What every model is written with. A model is a function that stands in for one of the C library's.
//
// In all models, `code` is the address in the program that the call returns to (CALLER), and `place` is that
// address together with its callers (HERE, or place_of). `self` is the running thread, or NULL.
#ifndef HEDDLE_MODELS_MODEL_H
#define HEDDLE_MODELS_MODEL_H

#include "base/host/glibc.h"
#include "base/intercept.h"
#include "base/modules.h"
#include "memory/accesses.h"
#include "memory/calls.h"
#include "sanitizer/hooks.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/scheduler.h"

#include <errno.h>

// Outside a run, the call is the real one.
#define PASS_THROUGH(name, ...)                                                                              \
    do {                                                                                                     \
        if (UNLIKELY(!self)) return REAL(name)(__VA_ARGS__);                                                 \
    } while (0)

// AddressSanitizer scribbles on freed memory, so a freed lock may look held. This reports it before the wait.
HOT void check_before_waiting(const void *object, uintptr_t code) {
    if (sanitizer_kind == SANITIZER_ADDRESS) sanitizer_use(object, code);
}

// Ends the run as misuse if a thread sleeps on the object. `action` is such as "destruction of a barrier".
HOT void refuse_if_waited_on(const void *object, const char *action) {
    const struct thread *sleeper = first_sleeper(object);
    if (sleeper) end_run_at(END_MISUSE, object, sleeper->id, "%s that T%u waits on", action, sleeper->id);
}

// For a call that returns its error number: shows that in a trace, and returns it.
HOT int returning(int error) {
    if (UNLIKELY(error && self && run->is_tracing))
        trace_detail((struct event){.kind = EVENT_ERROR, .value = error});
    return error;
}

// From an error number to the convention of -1 and errno.
HOT int fail_with(int error) {
    if (!error) return 0;
    errno = returning(error);
    return -1;
}

// From what system_call returns to the same convention.
HOT long as_library_result(long result) {
    return result < 0 && result > -PAGE_BYTES ? fail_with((int)-result) : result;
}

// Intercepts a function whose arguments and result are all words. In a run, `before` comes before the real
// call, and `after` may use its `result`. Both may use the arguments (`first` to `sixth`) and `code`.
#define AROUND_CALL(name, before, after)                                                                     \
    INTERCEPT(long, name, long first, long second, long third, long fourth, long fifth, long sixth) {        \
        if (!self) return REAL_WORDS(name)(first, second, third, fourth, fifth, sixth);                      \
        uintptr_t code = CALLER;                                                                             \
        before;                                                                                              \
        long result = AS_CALLED_FROM(code, REAL_WORDS(name)(first, second, third, fourth, fifth, sixth));    \
        after;                                                                                               \
        return result;                                                                                       \
    }

// What _FORTIFY_SOURCE checks.
HOT void check_room(size_t size, size_t room) {
    extern _Noreturn void __chk_fail(void);
    if (size > room) __chk_fail();
}

#endif
