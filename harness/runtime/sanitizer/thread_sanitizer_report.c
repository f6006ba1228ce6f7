// Turns a report of ThreadSanitizer into the outcome of the run.
#include "base/modules.h"
#include "sanitizer/races.h"
#include "sanitizer/thread_sanitizer.h"
#include "scheduler/tracing.h"

// Locks, signals and thread leaks are heddle's to judge.
#define OPTIONS                                                                                              \
    "report_thread_leaks=0:report_signal_unsafe=0:report_mutex_bugs=0:report_destroy_locked=0:"              \
    "detect_deadlocks=0:intercept_tls_get_addr=0:allocator_may_return_null=1:atexit_sleep_ms=0:die_after_"   \
    "fork=0:"                                                                                                \
    "handle_segv=0:handle_sigbus=0:handle_sigfpe=0:use_sigaltstack=0"

EXPORT __attribute__((weak)) const char *__tsan_default_options(void) {
    return is_started_by_heddle() ? OPTIONS ":symbolize=0:suppress_equal_stacks=0:suppress_equal_addresses=0"
                                  : OPTIONS;
}

// The C library allocates and frees under locks of its own, which ThreadSanitizer cannot see.
EXPORT __attribute__((weak)) const char *__tsan_default_suppressions(void) {
    return "called_from_lib:/libc.so\n";
}

static int count_accesses(const void *report, const char **description) {
    int unused = 0, count = 0;
    uintptr_t sleep_frame = 0;
    __tsan_get_report_data(report, description, &unused, &unused, &count, &unused, &unused, &unused, &unused,
                           &sleep_frame, 1);
    return count;
}

// The descriptor that the race is on, or -1. The sanitizer counts a use as a read, and a close as a write.
static int racing_descriptor(const void *report) {
    const char *type = "";
    int unused = 0, locations = 0, descriptor = -1;
    uintptr_t word = 0;
    __tsan_get_report_data(report, &type, &unused, &unused, &unused, &locations, &unused, &unused, &unused,
                           &word, 1);
    if (!locations) return -1;
    __tsan_get_report_loc(report, 0, &type, &word, &word, &word, &unused, &descriptor, &unused, &word, 1);
    return strcmp(type, "fd") == 0 ? descriptor : -1;
}

static struct racing_access read_access(const void *report, size_t index) {
    uintptr_t frames[MAX_STACK_FRAMES] = {0}, address = 0;
    int number = 0, size = 0, writes = 0, is_atomic = 0;
    __tsan_get_report_mop(report, index, &number, &address, &size, &writes, &is_atomic, frames,
                          MAX_STACK_FRAMES);
    uintptr_t innermost = frames[0];
    size_t count = 0;
    for (size_t frame = 0; frame < MAX_STACK_FRAMES && frames[frame]; frame++)
        if (!is_runtime_code(frames[frame])) frames[count++] = frames[frame];
    enum operation plain = writes ? OP_WRITE : OP_READ, atomic = writes ? OP_STORE : OP_LOAD;
    struct event event = {.kind = EVENT_ACCESS,
                          .operation = (uint8_t)(is_atomic ? atomic : plain),
                          .thread = thread_with_number(number),
                          .other = NO_THREAD,
                          .stack = run->is_tracing ? trace_frames(frames, count) : 0,
                          .object = address,
                          .value = size};
    int descriptor = run->is_tracing ? racing_descriptor(report) : -1;
    if (descriptor >= 0) {
        event.detail = 1;
        event.value = descriptor;
    }
    return (struct racing_access){.event = event, .code = innermost};
}

static uintptr_t read_address(const void *report) {
    uintptr_t frame = 0, address = 0;
    int unused = 0;
    if (count_accesses(report, &(const char *){0}))
        __tsan_get_report_mop(report, 0, &unused, &address, &unused, &unused, &unused, &frame, 1);
    return address;
}

static void take_report(const void *report) {
    const char *description = "";
    if (count_accesses(report, &description) < 2) return;
    bool is_after_free = strncmp(description, "heap-use-after-free", strlen("heap-use-after-free")) == 0;
    report_race(read_access(report, 0), read_access(report, 1), is_after_free);
}

// Returning true keeps the sanitizer from printing; a program that runs by itself lets it.
EXPORT bool on_report(const void *report, bool is_suppressed) __asm__(REPORT_HOOK_SYMBOL);

bool on_report(const void *report, bool is_suppressed) {
    shadow_is_marked = true;
    if (is_suppressed) return true;
    if (!channel || runs_by_itself()) return is_excused(read_address(report));
    if (self && !run->is_doomed && !run->is_probing) take_report(report);
    return true;
}
