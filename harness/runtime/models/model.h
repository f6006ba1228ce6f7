// What every model of a call is written with.
#ifndef HEDDLE_MODELS_MODEL_H
#define HEDDLE_MODELS_MODEL_H

#include "base/host/glibc.h"
#include "base/intercept.h"
#include "base/modules.h"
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

// From an error number to the convention of -1 and errno.
HOT int fail_with(int error) {
    if (!error) return 0;
    errno = error;
    return -1;
}

// From what system_call returns to the same convention.
HOT long as_library_result(long result) {
    return result < 0 && result > -PAGE_BYTES ? fail_with((int)-result) : result;
}

// Makes a REAL call so that, in a report of the sanitizer's, it has the program's own `code` for a caller.
#define AS_CALLED_FROM(code, call)                                                                           \
    __extension__({                                                                                          \
        bool is_shown = UNLIKELY(run->is_tracing) && self;                                                   \
        if (is_shown) __real___tsan_func_entry(code);                                                        \
        __auto_type outcome = (call);                                                                        \
        if (is_shown) __real___tsan_func_exit();                                                             \
        outcome;                                                                                             \
    })

// The body of a variadic function, in which `call` may use `arguments`.
#define RETURN_WITH_ARGUMENTS(last, call)                                                                    \
    va_list arguments;                                                                                       \
    va_start(arguments, last);                                                                               \
    int result = (call);                                                                                     \
    va_end(arguments);                                                                                       \
    return result

// What _FORTIFY_SOURCE checks.
HOT void check_room(size_t size, size_t room) {
    extern _Noreturn void __chk_fail(void);
    if (size > room) __chk_fail();
}

#endif
