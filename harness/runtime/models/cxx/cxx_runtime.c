// What the C++ runtime does about threads without calling the pthread functions.
#include "models/cxx/cxx_runtime.h"

#include "models/model.h"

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

#define FROM_LIBSTDCXX extern __attribute__((weak, visibility("default")))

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
    if (races_are_reported) excuse_libcxx_streams();
    if (construct_streams) construct_streams(&(char){0});
}

void finish_standard_streams(void) {
    if (destroy_streams) destroy_streams(&(char){0});
}
