// Threads as kernel threads that hand a baton on. The futex calls are raw, so the sanitizer sees no ordering
// in a switch.
#include "base/host/control_blocks.h"
#include "base/system.h"
#include "carrier/carrier_internal.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/ending.h"

#include <errno.h>
#include <pthread.h>

enum baton { PARKED, RUN, RETIRE };

struct real_thread {
    _Atomic uint32_t baton;
    int kernel_id;
    bool exists;
    pthread_t handle;
    void (*entry)(void);
    void *way_out[5];
    uintptr_t stack_pointer;
    struct range stack;
};

static struct real_thread real_threads[THREAD_CEILING];
static struct real_thread *running;

static enum baton await_baton(struct real_thread *me) {
    uint32_t baton;
    while ((baton = atomic_exchange(&me->baton, PARKED)) == PARKED) futex_sleep(&me->baton, PARKED, false);
    return baton;
}

static void hand_baton(struct real_thread *to, enum baton baton) {
    if (baton == RUN) running = to;
    atomic_store(&to->baton, baton);
    futex_wake(&to->baton, false);
}

__attribute__((noinline)) static void enter(struct real_thread *me) {
    OUTERMOST_FRAME();
    uint32_t slot = (uint32_t)(me - real_threads);
    me->kernel_id = (int)system_call(SYS_gettid);
    me->stack.end = (uintptr_t)__builtin_frame_address(0);
    if (!slot) me->stack.begin = me->stack.end - main_stack_size();
    adopt_thread_locals(&threads[slot]);
    if (slot) give_thread_a_signal_stack(slot);
    swap_self(&threads[slot]);
    errno = 0;
    me->entry();
}

static void *start(void *argument) {
    struct real_thread *me = argument;
    await_baton(me);
    if (!__builtin_setjmp(me->way_out)) enter(me);
    return NULL;
}

// A finished thread stays parked, so that the C library's work on its exit overlaps with no other thread's.
static void retire(struct real_thread *old) {
    const struct thread *me = swap_self(NULL);
    hand_baton(old, RETIRE);
    REAL(pthread_join)(old->handle, NULL);
    swap_self(me);
}

void real_threads_spawn(const struct thread *thread, void (*entry)(void), size_t stack_size) {
    struct real_thread *real = &real_threads[thread->slot];
    const struct thread *me = self;
    int error = errno;
    if (real->exists) retire(real);
    // The C library takes the thread-locals from the top of it.
    struct range stack = obtain_stack(thread->slot, stack_size + control_block_room());
    swap_self(NULL);
    *real = (struct real_thread){.exists = true, .entry = entry, .stack = stack};
    pthread_attr_t attributes;
    LIBC(pthread_attr_init)(&attributes);
    LIBC(pthread_attr_setstack)(&attributes, (void *)stack.begin, range_size(stack));
    int failure = REAL(pthread_create)(&real->handle, &attributes, start, real);
    swap_self(me);
    errno = error;
    if (failure) end_run(END_LIMIT, "the system refuses another thread: %s", LIBC(strerrordesc_np)(failure));
    sanitizer_add_real_thread(thread);
}

void real_threads_switch(const struct thread *from, const struct thread *to) {
    struct real_thread *me = &real_threads[from->slot];
    me->stack_pointer = (uintptr_t)__builtin_frame_address(0);
    sanitizer_park();
    hand_baton(&real_threads[to->slot], RUN);
    await_baton(me);
}

void real_threads_finish(const struct thread *from, const struct thread *to) {
    struct real_thread *me = &real_threads[from->slot];
    swap_self(NULL);
    hand_baton(&real_threads[to->slot], RUN);
    await_baton(me);
    sanitizer_leave_frames();
    __builtin_longjmp(me->way_out, 1);
}

void real_threads_run(void (*entry)(void)) {
    running = &real_threads[0];
    running->entry = entry;
    enter(running);
    __builtin_unreachable();
}

void real_threads_go_on_alone(void) {
    for (uint32_t slot = 0; slot < run->slot_count; slot++) real_threads[slot].exists = false;
    running->kernel_id = (int)system_call(SYS_gettid);
}

struct range real_threads_stack(const struct thread *thread) {
    return real_threads[thread->slot].stack;
}
uintptr_t real_threads_stack_pointer(const struct thread *thread) {
    return real_threads[thread->slot].stack_pointer;
}

bool carrier_forward_signal(int signal) {
    if (!running || running->kernel_id == system_call(SYS_gettid)) return false;
    system_call(SYS_tgkill, system_call(SYS_getpid), running->kernel_id, signal);
    return true;
}
