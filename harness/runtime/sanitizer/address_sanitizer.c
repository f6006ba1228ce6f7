// Tells AddressSanitizer of fibers, and turns its report into the outcome of the run.
#include "base/system.h"
#include "sanitizer/heap_record.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/scheduler.h"
#include "scheduler/stack.h"

#include <unistd.h>

const enum sanitizer_kind sanitizer_kind = SANITIZER_ADDRESS;

static const void *host_bottom;
static size_t host_size, shadow_offset;

// The sanitizer keeps locals whose address is taken on a stack of its own, so that they stay poisoned after
// their function has returned. A new one is dear, so each slot keeps its own from run to run.
static struct fake_stack {
    void *handle;
    uint32_t abandonments; // by threads that did not return from all their frames
} fake_stacks[THREAD_CEILING], host_fake_stack;

#define OPTIONS                                                                                              \
    "detect_leaks=0:detect_odr_violation=0:detect_stack_use_after_return=1:allocator_may_return_null=1:"     \
    "handle_segv=0:handle_sigbus=0:handle_sigfpe=0:use_sigaltstack=0:intercept_tls_get_addr=0"

EXPORT __attribute__((weak)) const char *__asan_default_options(void) {
    return is_started_by_heddle() ? OPTIONS ":symbolize=0:malloc_context_size=0" : OPTIONS;
}

void sanitizer_use(const void *object, uintptr_t code) {
    if (UNLIKELY(__asan_address_is_poisoned(object)))
        __asan_report_error(code, __builtin_frame_address(0), __builtin_frame_address(0), object, 0, 1);
}

static struct fake_stack *fake_stack_of(const struct thread *thread) {
    return thread ? &fake_stacks[thread->slot] : &host_fake_stack;
}

void sanitizer_switch(const struct thread *from, const struct thread *to, struct range stack,
                      char *thread_pointer) {
    (void)thread_pointer;
    for (uint32_t slot = 1; !to && slot < run->slot_count; slot++)
        fake_stacks[slot].abandonments += threads[slot].depth > 0;
    if (to)
        __sanitizer_start_switch_fiber(&fake_stack_of(from)->handle, (void *)stack.begin,
                                       stack.end - stack.begin);
    else
        __sanitizer_start_switch_fiber(&fake_stack_of(from)->handle, host_bottom, host_size);
}

void sanitizer_switched(void) {
    if (host_size)
        __sanitizer_finish_switch_fiber(fake_stack_of(self)->handle, NULL, NULL);
    else
        __sanitizer_finish_switch_fiber(NULL, &host_bottom, &host_size);
}

// Abandoned frames would fill it up, and the sanitizer would then quietly do without.
void sanitizer_start_fiber(struct range stack) {
    enum { MOST_ABANDONMENTS = 32 };
    sanitizer_switched();
    // The snapshot has to hold the main thread's, so it is made at once.
    if (!self->slot) __asan_get_current_fake_stack();
    if (fake_stack_of(self)->abandonments < MOST_ABANDONMENTS) return;
    *fake_stack_of(self) = (struct fake_stack){0};
    __sanitizer_start_switch_fiber(NULL, (void *)stack.begin, stack.end - stack.begin);
    sanitizer_switched();
}

void sanitizer_take_snapshot(range_visitor *keep) {
    if (fake_stacks[0].handle)
        keep(range_at(fake_stacks[0].handle, size_of_fake_stack(fake_stacks[0].handle)));
}

void sanitizer_start(void) {
    size_t scale = 0;
    __asan_init();
    __asan_get_shadow_mapping(&scale, &shadow_offset);
}

struct range sanitizer_shadow_of(struct range range) {
    if (range.begin == range.end) return range;
    return (struct range){shadow_offset + range.begin / SHADOW_GRANULE,
                          shadow_offset + round_up(range.end, SHADOW_GRANULE) / SHADOW_GRANULE};
}

static void paint(struct range range, uint8_t colour) {
    struct range shadow = sanitizer_shadow_of(range);
    if (colour)
        memset((void *)shadow.begin, colour, range_size(shadow));
    else
        clear_memory((void *)shadow.begin, range_size(shadow));
}

void sanitizer_allocated(struct range room, struct range block, uintptr_t code) {
    (void)code;
    struct range whole_granules = {block.begin, round_down(block.end, SHADOW_GRANULE)};
    paint((struct range){room.begin, block.begin}, SHADOW_OF_REDZONE);
    paint(whole_granules, 0);
    paint((struct range){whole_granules.end, room.end}, SHADOW_OF_REDZONE);
    if (block.end % SHADOW_GRANULE)
        paint((struct range){whole_granules.end, block.end}, block.end % SHADOW_GRANULE);
}

void sanitizer_freed(struct range block, uintptr_t code) {
    (void)code;
    paint(block, SHADOW_OF_FREED);
}

void sanitizer_park(void) { fake_stack_of(self)->handle = __asan_get_current_fake_stack(); }

uint64_t sanitizer_digest_frames(const struct thread *thread, struct range stack) {
    void *handle = thread == self ? __asan_get_current_fake_stack() : fake_stack_of(thread)->handle;
    uintptr_t seen[256] = {0};
    uint64_t digest = 0;
    for (const uintptr_t *word = (const uintptr_t *)stack.begin;
         handle && word < (const uintptr_t *)stack.end; word++) {
        struct range frame;
        if (!__asan_addr_is_in_fake_stack(handle, *word, &frame.begin, &frame.end)) continue;
        uintptr_t *known = &seen[mix(0, frame.begin) >> 56];
        if (*known != frame.begin) digest += digest_memory(0, frame);
        *known = frame.begin;
    }
    return digest;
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
