// Threads as stacks and thread pointers on one kernel thread. The main fiber is started once, and each run
// takes it up where the snapshot left it. Between runs, heddle borrows its thread pointer.
#include "base/system.h"
#include "carrier/carrier_internal.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/ending.h"

#include <locale.h>

static struct fiber {
    void *context;
    struct range stack;
    void (*entry)(void);
} fibers[THREAD_CEILING];
static void *host, *resting_main;

static void enter_fiber(struct context_switch from) {
    OUTERMOST_FRAME();
    *(void **)from.data = from.context;
    sanitizer_start_fiber(fibers[self->slot].stack);
    // This sets the thread's tables for isalpha and its kin.
    if (self->slot) LIBC(uselocale)(LC_GLOBAL_LOCALE);
    fibers[self->slot].entry();
}

static void add_fiber(const struct thread *thread, void (*entry)(void), size_t stack_size) {
    struct fiber *fiber = &fibers[thread->slot];
    if (fiber->context) sanitizer_forget_stack((struct range){(uintptr_t)fiber->context, fiber->stack.end});
    fiber->context = NULL;
    fiber->stack = obtain_stack(thread->slot, stack_size);
    fiber->entry = entry;
    fiber->context = make_fcontext((void *)fiber->stack.end, range_size(fiber->stack), enter_fiber);
    sanitizer_add_fiber(thread);
}

void fibers_spawn(const struct thread *thread, void (*entry)(void), size_t stack_size) {
    make_thread_locals(thread);
    add_fiber(thread, entry, stack_size);
}

void fibers_prepare(void (*entry)(void)) {
    adopt_thread_locals(&threads[0]);
    add_fiber(&threads[0], entry, main_stack_size());
    resting_main = fibers[0].context;
}

HOT void jump(void **from, void *to) {
    struct context_switch back = jump_to_context(to, from);
    *(void **)back.data = back.context;
}

INLINED void fibers_switch(const struct thread *from, const struct thread *to) {
    sanitizer_switch(from, to, fibers[to->slot].stack, thread_pointer_of(to));
    set_thread_pointer(thread_pointer_of(to));
    jump(&fibers[from->slot].context, fibers[to->slot].context);
    sanitizer_switched();
}

void fibers_run(void) {
    const struct thread *first = &threads[0];
    if (range_holds((struct range){fibers[0].stack.begin, (uintptr_t)resting_main},
                    (uintptr_t)fibers[0].context))
        sanitizer_forget_stack((struct range){(uintptr_t)fibers[0].context, (uintptr_t)resting_main});
    swap_self(first);
    sanitizer_switch(NULL, first, fibers[0].stack, thread_pointer_of(first));
    jump(&host, resting_main);
    swap_self(NULL);
    if (!is_process_spoilt()) sanitizer_switched();
}

static void go_to_host(void) {
    const struct thread *me = self;
    char *pointer = thread_pointer_of(&threads[0]);
    if (!is_process_spoilt()) sanitizer_switch(me, NULL, (struct range){0}, pointer);
    if (me->slot) set_thread_pointer(pointer);
    jump(&fibers[me->slot].context, host);
}

void fibers_rest(void) {
    go_to_host();
    sanitizer_switched();
}

bool fibers_keep_resting_place(void) {
    resting_main = fibers[0].context;
    return range_holds(fibers[0].stack, (uintptr_t)resting_main);
}

struct range fibers_used_main_stack(void) {
    return (struct range){(uintptr_t)resting_main, fibers[0].stack.end};
}

void fibers_leave(void) {
    go_to_host();
    __builtin_unreachable();
}

struct range fibers_stack(const struct thread *thread) {
    return fibers[thread->slot].stack;
}

uintptr_t fibers_stack_pointer(const struct thread *thread) {
    return (uintptr_t)fibers[thread->slot].context;
}
