// Tells AddressSanitizer of fibers, and turns its report into the outcome of the run.
#include "base/system.h"
#include "sanitizer/heap_record.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/scheduler.h"
#include "scheduler/stack.h"

#include <unistd.h>

const enum sanitizer_kind sanitizer_kind = SANITIZER_ADDRESS;

static const void *host_bottom;
static size_t host_size;

// The quarantine outlasts a run, so a small one loses little and keeps memory flat.
#define OPTIONS                                                                                              \
    "detect_leaks=0:detect_odr_violation=0:detect_stack_use_after_return=0:allocator_may_return_null=1:"     \
    "handle_segv=0:handle_sigbus=0:handle_sigfpe=0:use_sigaltstack=0:quarantine_size_mb=16"

EXPORT __attribute__((weak)) const char *__asan_default_options(void) {
    return is_started_by_heddle() ? OPTIONS ":symbolize=0:malloc_context_size=0" : OPTIONS;
}

void sanitizer_use(const void *object, uintptr_t code) {
    if (UNLIKELY(__asan_address_is_poisoned(object)))
        __asan_report_error(code, __builtin_frame_address(0), __builtin_frame_address(0), object, 0, 1);
}

void sanitizer_switch(const struct thread *to, struct range stack) {
    static void *no_fake_stack;
    if (to)
        __sanitizer_start_switch_fiber(&no_fake_stack, (void *)stack.begin, stack.end - stack.begin);
    else
        __sanitizer_start_switch_fiber(&no_fake_stack, host_bottom, host_size);
}

void sanitizer_switched(void) {
    if (host_size)
        __sanitizer_finish_switch_fiber(NULL, NULL, NULL);
    else
        __sanitizer_finish_switch_fiber(NULL, &host_bottom, &host_size);
}

void sanitizer_forget_stack(struct range stack) {
    __asan_unpoison_memory_region((void *)stack.begin, stack.end - stack.begin);
}
void sanitizer_leave_frames(void) { __asan_handle_no_return(); }

// The sanitizer has written a line of 65 equals signs, which is no part of the program's output.
static void take_back_banner(void) {
    enum { BANNER_BYTES = 66 };
    long size = system_call(SYS_lseek, 2, 0, SEEK_END);
    if (channel->settings.mode == MODE_SERVE && !channel->settings.debug && size >= BANNER_BYTES)
        system_call(SYS_ftruncate, 2, size - BANNER_BYTES);
}

// Called before the rest of the report is printed. A program that runs by itself gets the sanitizer's own.
EXPORT __attribute__((weak)) void __asan_on_error(void) {
    if (!self || runs_by_itself()) return;
    const char *description = __asan_get_report_description();
    uintptr_t address = __asan_get_report_address();
    take_back_banner();
    spoil_process();
    set_outcome(strcmp(description, "heap-use-after-free") == 0 ? END_USE_AFTER_FREE : END_MEMORY_ERROR,
                stack_signature(), description);
    size_t size = __asan_get_report_access_size();
    trace_event((struct event){.kind = size ? EVENT_ACCESS : EVENT_FAULT,
                               .operation = __asan_get_report_access_type() ? OP_WRITE : OP_READ,
                               .other = NO_THREAD,
                               .object = address,
                               .value = (int64_t)size},
                true);
    if (run->is_tracing) trace_heap_block(address);
    leave_run();
}
