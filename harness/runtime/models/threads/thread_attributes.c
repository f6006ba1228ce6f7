// What can be asked of a thread, or set on it. A handle is heddle's, so no such call may reach the C library.
// Priorities are accepted and have no effect: the scheduler tries every order.
#include "carrier/carrier.h"
#include "models/model.h"
#include "models/threads/posix_thread.h"
#include "scheduler/blind_spots.h"

#include <errno.h>
#include <sched.h>

INTERCEPT(int, pthread_setname_np, pthread_t handle, const char *name) {
    PASS_THROUGH(pthread_setname_np, handle, name);
    const struct thread *thread = thread_of(handle, "naming");
    size_t size = strlen(name) + 1;
    if (size > sizeof posix_threads->name) return ERANGE;
    memcpy(posix_threads[thread->slot].name, name, size);
    if (run->is_tracing)
        trace_event((struct event){.kind = EVENT_NAME, .other = thread->id, .text = trace_text(name)}, false);
    return 0;
}

INTERCEPT(int, pthread_getname_np, pthread_t handle, char *name, size_t size) {
    PASS_THROUGH(pthread_getname_np, handle, name, size);
    const struct posix_thread *thread = posix_thread_of(handle, "pthread_getname_np");
    if (size < sizeof thread->name) return ERANGE;
    note_write(name, sizeof thread->name, CALLER);
    format_into(name, sizeof thread->name, "%s",
                *thread->name ? thread->name : program_invocation_short_name);
    return 0;
}

INTERCEPT(int, pthread_getattr_np, pthread_t handle, pthread_attr_t *attributes) {
    PASS_THROUGH(pthread_getattr_np, handle, attributes);
    const struct thread *thread = thread_of(handle, "pthread_getattr_np");
    const struct posix_thread *posix = &posix_threads[thread->slot];
    LIBC(pthread_attr_init)(attributes);
    LIBC(pthread_attr_setdetachstate)
    (attributes, posix->is_detached ? PTHREAD_CREATE_DETACHED : PTHREAD_CREATE_JOINABLE);
    return LIBC(pthread_attr_setstack)(attributes, (char *)carrier_stack(thread).end - posix->stack_size,
                                       posix->stack_size);
}

static void note_policy(int policy) {
    if (policy == SCHED_FIFO || policy == SCHED_RR) note_blind_spot(BLIND_PRIORITY, "");
}

int apply_attributes(const pthread_attr_t *attributes, struct posix_thread *start) {
    int state = PTHREAD_CREATE_JOINABLE, inherits = PTHREAD_INHERIT_SCHED;
    LIBC(pthread_attr_getdetachstate)(attributes, &state);
    start->is_detached = state == PTHREAD_CREATE_DETACHED;
    sigset_t mask;
    if (LIBC(pthread_attr_getsigmask_np)(attributes, &mask) == 0) start->blocked_signals = signals_in(&mask);
    LIBC(pthread_attr_getinheritsched)(attributes, &inherits);
    if (inherits == PTHREAD_EXPLICIT_SCHED) {
        struct sched_param parameters = {0};
        LIBC(pthread_attr_getschedpolicy)(attributes, &start->policy);
        LIBC(pthread_attr_getschedparam)(attributes, &parameters);
        start->priority = parameters.sched_priority;
        note_policy(start->policy);
    }
    cpu_set_t processors;
    // Where the program has given no set, this has every bit.
    if (LIBC(pthread_attr_getaffinity_np)(attributes, sizeof processors, &processors) == 0 &&
        !CPU_ISSET(CPU_SETSIZE - 1, &processors))
        set_processors(start, sizeof processors, &processors);
    // Where the program has given no stack, its top is null.
    void *stack = NULL;
    size_t size = 0;
    LIBC(pthread_attr_getstack)(attributes, &stack, &size);
    if ((uintptr_t)stack + size) note_blind_spot(BLIND_OWN_STACK, "a thread");
    LIBC(pthread_attr_getstacksize)(attributes, &start->stack_size);
    return start->stack_size > (size_t)1 << 40 ? EAGAIN : 0;
}

static int check_priority(int policy, int priority) {
    long least = system_call(SYS_sched_get_priority_min, policy),
         most = system_call(SYS_sched_get_priority_max, policy);
    return least < 0 || priority < least || priority > most ? EINVAL : 0;
}

INTERCEPT(int, pthread_setschedparam, pthread_t handle, int policy, const struct sched_param *parameters) {
    PASS_THROUGH(pthread_setschedparam, handle, policy, parameters);
    struct posix_thread *thread = posix_thread_of(handle, "pthread_setschedparam");
    if (check_priority(policy, parameters->sched_priority)) return EINVAL;
    note_policy(policy);
    thread->policy = policy;
    thread->priority = parameters->sched_priority;
    return 0;
}

INTERCEPT(int, pthread_setschedprio, pthread_t handle, int priority) {
    PASS_THROUGH(pthread_setschedprio, handle, priority);
    struct posix_thread *thread = posix_thread_of(handle, "pthread_setschedprio");
    if (check_priority(thread->policy, priority)) return EINVAL;
    thread->priority = priority;
    return 0;
}

INTERCEPT(int, pthread_getschedparam, pthread_t handle, int *policy, struct sched_param *parameters) {
    PASS_THROUGH(pthread_getschedparam, handle, policy, parameters);
    const struct posix_thread *thread = posix_thread_of(handle, "pthread_getschedparam");
    *policy = thread->policy;
    parameters->sched_priority = thread->priority;
    return 0;
}

INTERCEPT(int, pthread_getcpuclockid, pthread_t handle, clockid_t *clock) {
    PASS_THROUGH(pthread_getcpuclockid, handle, clock);
    *clock = clock_of_thread(thread_of(handle, "pthread_getcpuclockid"));
    return 0;
}
