// What the C++ runtime does about threads without calling the pthread functions.
#include "models/cxx/cxx_runtime.h"

#include "models/model.h"
#include "models/threads/posix_thread.h"

#include <dlfcn.h>

// Function statics. Compiled code looks only at the first byte.
struct guard {
    uint8_t is_done;
    uint32_t holder; // id + 1
};

INTERCEPT(int, __cxa_guard_acquire, struct guard *guard) {
    if (!self) return !guard->is_done;
    do
        step_at_gate(
            (struct gate){OP_ONCE, guard, guard, HERE, NO_DEADLINE, !guard->holder, guard->holder - 1});
    while (guard->holder);
    acquire(guard);
    if (guard->is_done) return 0;
    guard->holder = self->id + 1;
    close_gate(guard);
    return 1;
}

INTERCEPT(void, __cxa_guard_abort, struct guard *guard) {
    guard->holder = 0;
    if (!self) return;
    release(guard);
    open_gate(guard);
}

INTERCEPT(void, __cxa_guard_release, struct guard *guard) {
    guard->is_done = true;
    intercepted___cxa_guard_abort(guard);
}

// ThreadSanitizer's own are not weak, so the linker is told to wrap them.
INTERCEPT_AS(__cxa_guard_acquire, __wrap___cxa_guard_acquire);
INTERCEPT_AS(__cxa_guard_abort, __wrap___cxa_guard_abort);
INTERCEPT_AS(__cxa_guard_release, __wrap___cxa_guard_release);

// libstdc++'s call_once hands its function to pthread_once in two thread-locals. Prebuilt code uses the real
// ones, which fibers share, and rebuilt code is given a pair per thread.
#define FROM_LIBSTDCXX extern __attribute__((weak, visibility("default")))
FROM_LIBSTDCXX __thread void *real_call __asm__("_ZSt11__once_call");
FROM_LIBSTDCXX __thread void *real_callable __asm__("_ZSt15__once_callable");
FROM_LIBSTDCXX void __once_proxy(void);

static void *own_call(void) { return self ? &posix_self()->once_handover.call : &real_call; }
static void *own_callable(void) { return self ? &posix_self()->once_handover.callable : &real_callable; }

struct emulated_variable {
    size_t size, alignment, number;
    void *(*address)(void);
};

EXPORT struct emulated_variable emulated_call __asm__("__emutls_v._ZSt11__once_call") = {.address = own_call};
EXPORT struct emulated_variable emulated_callable __asm__("__emutls_v._ZSt15__once_callable") = {
    .address = own_callable};

struct once_handover take_once_handover(void (*routine)(void)) {
    if (routine != __once_proxy) return (struct once_handover){0};
    struct once_handover own = posix_self()->once_handover;
    posix_self()->once_handover.call = NULL;
    return own.call ? own : (struct once_handover){real_call, real_callable};
}

void give_once_handover(struct once_handover handover) {
    if (!handover.call) return;
    real_call = handover.call;
    posix_self()->once_handover.callable = real_callable = handover.callable;
}

// std::ios_base::Init counts its objects, and flushes the standard streams when the last one goes.
FROM_LIBSTDCXX void construct_streams(void *object) __asm__("_ZNSt8ios_base4InitC1Ev");
FROM_LIBSTDCXX void destroy_streams(void *object) __asm__("_ZNSt8ios_base4InitD1Ev");

// The standard allows threads to use these at once, and libc++ then writes their width and fill.
static void excuse_libcxx_streams(void) {
    enum { STREAM_BYTES = 160 };
    static const char *const symbols[] = {"_ZNSt3__14coutE", "_ZNSt3__14cerrE", "_ZNSt3__14clogE",
                                          "_ZNSt3__13cinE"};
    for (size_t index = 0; index < COUNT_OF(symbols); index++) {
        void *stream = dlsym(RTLD_DEFAULT, symbols[index]);
        if (stream) excuse_races(stream, STREAM_BYTES);
    }
    (void)dlerror();
}

void prepare_cxx_library(void) {
    void (*make_exception_state)(void) = dlsym(RTLD_DEFAULT, "__cxa_get_globals");
    (void)dlerror();
    if (make_exception_state) make_exception_state();
    if (make_exception_state && races_are_reported) excuse_libcxx_streams();
    if (construct_streams) construct_streams(&(char){0});
}

void finish_standard_streams(void) {
    if (destroy_streams) destroy_streams(&(char){0});
}
