// Threads as stacks on one kernel thread. Stacks are kept from run to run.
#include "base/system.h"
#include "carrier/carrier_internal.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/ending.h"

#include <errno.h>
#include <sys/mman.h>

// What the C++ runtime keeps per thread about exceptions in flight.
struct exception_state {
    void *caught;
    uintptr_t uncaught;
};
__attribute__((weak, visibility("default"))) struct exception_state *__cxa_get_globals(void);

struct fiber {
    void *context;
    struct range stack;
    size_t size_asked;
    void (*entry)(void);
};

enum { GUARD_BYTES = 64 << 10 };

static struct fiber fibers[THREAD_CEILING];
static void *host;
static int *error_number;
static struct exception_state *exceptions;

static void enter_fiber(struct context_switch from) {
    OUTERMOST_FRAME();
    *(void **)from.data = from.context;
    sanitizer_start_fiber(fibers[self->slot].stack);
    *error_number = 0;
    if (exceptions) *exceptions = (struct exception_state){0};
    fibers[self->slot].entry();
}

COLD static void map_stack(struct fiber *fiber, uint32_t slot, size_t size_asked) {
    if (fiber->size_asked)
        system_call(SYS_munmap, fiber->stack.begin - GUARD_BYTES,
                    round_up(fiber->stack.end, PAGE_BYTES) - fiber->stack.begin + GUARD_BYTES);
    fiber->size_asked = 0;
    size_t size = round_up(size_asked + STACK_ALLOWANCE, PAGE_BYTES);
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK;
    long base = system_call(SYS_mmap, 0, GUARD_BYTES + size, PROT_NONE, flags, -1, 0);
    if (base < 0 || system_call(SYS_mprotect, base + GUARD_BYTES, size, PROT_READ | PROT_WRITE) < 0)
        end_run(END_LIMIT, "there is no room for another stack of %zu bytes", size_asked);
    // Tops at one offset in their pages would all compete for the same few lines of the cache.
    size_t stagger = slot * (size_t)832 % PAGE_BYTES;
    uintptr_t bottom = (uintptr_t)base + GUARD_BYTES;
    fiber->stack = (struct range){bottom, bottom + size - stagger};
    fiber->size_asked = size_asked;
    fiber->context = NULL;
}

void fibers_spawn(const struct thread *thread, void (*entry)(void), size_t stack_size) {
    struct fiber *fiber = &fibers[thread->slot];
    if (fiber->context) sanitizer_forget_stack((struct range){(uintptr_t)fiber->context, fiber->stack.end});
    if (UNLIKELY(fiber->size_asked != stack_size)) map_stack(fiber, thread->slot, stack_size);
    fiber->entry = entry;
    fiber->context =
        make_fcontext((void *)fiber->stack.end, fiber->stack.end - fiber->stack.begin, enter_fiber);
    sanitizer_add_fiber(thread);
}

HOT void jump(void **from, void *to) {
    struct context_switch back = jump_to_context(to, from);
    *(void **)back.data = back.context;
}

void fibers_switch(const struct thread *from, const struct thread *to) {
    int error = *error_number;
    struct exception_state in_flight = exceptions ? *exceptions : (struct exception_state){0};
    swap_self(to);
    sanitizer_switch(from, to, fibers[to->slot].stack);
    jump(&fibers[from->slot].context, fibers[to->slot].context);
    sanitizer_switched();
    *error_number = error;
    if (exceptions) *exceptions = in_flight;
}

void fibers_run(void (*entry)(void)) {
    if (UNLIKELY(!error_number)) {
        error_number = &errno;
        exceptions = __cxa_get_globals ? __cxa_get_globals() : NULL;
    }
    const struct thread *first = &threads[0];
    thread_locals_start(first);
    fibers_spawn(first, entry, main_stack_size());
    swap_self(first);
    sanitizer_switch(NULL, first, fibers[0].stack);
    jump(&host, fibers[0].context);
    if (is_process_spoilt()) return;
    sanitizer_switched();
    sanitizer_end_run();
}

void fibers_leave(void) {
    struct fiber *fiber = &fibers[self->slot];
    const struct thread *me = swap_self(NULL);
    if (!is_process_spoilt()) sanitizer_switch(me, NULL, (struct range){0});
    jump(&fiber->context, host);
    __builtin_unreachable();
}

struct range fibers_stack(const struct thread *thread) {
    return fibers[thread->slot].stack;
}
uintptr_t fibers_stack_pointer(const struct thread *thread) {
    return (uintptr_t)fibers[thread->slot].context;
}
