// A thread's share of the processor. The scheduler tries every order anyway, so a thread that asks for less
// is only told that it has it. One that asks for more goes to the kernel, which may refuse.
#include "carrier/carrier.h"
#include "models/model.h"
#include "models/processes/identity.h"
#include "models/threads/posix_thread.h"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

enum { NICEST = 19, KERNEL_BIAS = 20 };

// The start of the kernel's struct sched_attr.
struct attributes {
    uint32_t size, policy;
    uint64_t flags;
    int32_t niceness;
    uint32_t priority;
};

static int niceness_of(const struct posix_thread *thread) {
    return GREATER(KERNEL_BIAS - (int)system_call(SYS_getpriority, PRIO_PROCESS, 0),
                   thread->least_niceness - KERNEL_BIAS);
}

static bool asks_for_less(int policy) {
    return policy == SCHED_OTHER || policy == SCHED_BATCH || policy == SCHED_IDLE;
}

static void before_asking_kernel(void) {
    if (self) end_set_up_and_require_fork("the program asks for a higher priority");
}

INTERCEPT(int, getpriority, __priority_which_t kind, id_t id) {
    const struct posix_thread *thread = kind == PRIO_PROCESS ? posix_thread_with_id((pid_t)id) : NULL;
    return thread ? niceness_of(thread) : REAL(getpriority)(kind, (id_t)real_process((pid_t)id));
}

INTERCEPT(int, setpriority, __priority_which_t kind, id_t id, int niceness) {
    struct posix_thread *thread = kind == PRIO_PROCESS ? posix_thread_with_id((pid_t)id) : NULL;
    if (!thread || niceness < niceness_of(thread)) {
        before_asking_kernel();
        if (REAL(setpriority)(kind, (id_t)real_process((pid_t)id), niceness)) return -1;
    }
    if (thread)
        thread->least_niceness = (uint8_t)(GREATER(LESSER(niceness, NICEST), -KERNEL_BIAS) + KERNEL_BIAS);
    return 0;
}

INTERCEPT(int, nice, int change) {
    if (!is_pinned()) return REAL(nice)(change);
    if (intercepted_setpriority(PRIO_PROCESS, 0, niceness_of(posix_self()) + change) == 0)
        return niceness_of(posix_self());
    return fail_with(EPERM);
}

INTERCEPT(int, sched_getscheduler, pid_t id) {
    const struct posix_thread *thread = posix_thread_with_id(id);
    return thread ? thread->policy : REAL(sched_getscheduler)(real_process(id));
}

INTERCEPT(int, sched_setscheduler, pid_t id, int policy, const struct sched_param *parameters) {
    struct posix_thread *thread = posix_thread_with_id(id);
    if (!thread || !parameters || parameters->sched_priority || !asks_for_less(policy)) {
        before_asking_kernel();
        if (REAL(sched_setscheduler)(real_process(id), policy, parameters)) return -1;
    }
    if (thread) thread->policy = policy & ~SCHED_RESET_ON_FORK;
    return 0;
}

INTERCEPT(int, sched_getattr, pid_t id, void *buffer, unsigned size, unsigned flags) {
    if (fail_with((int)-system_call(SYS_sched_getattr, real_process(id), buffer, size, flags))) return -1;
    const struct posix_thread *thread = posix_thread_with_id(id);
    struct attributes *attributes = buffer;
    if (thread) attributes->niceness = niceness_of(thread);
    if (thread && asks_for_less(thread->policy)) attributes->policy = (uint32_t)thread->policy;
    return 0;
}

INTERCEPT(int, sched_setattr, pid_t id, void *buffer, unsigned flags) {
    struct posix_thread *thread = posix_thread_with_id(id);
    const struct attributes *attributes = buffer;
    if (thread && attributes && asks_for_less((int)attributes->policy) &&
        attributes->niceness >= niceness_of(thread)) {
        thread->policy = (int)attributes->policy;
        return intercepted_setpriority(PRIO_PROCESS, (id_t)id, attributes->niceness);
    }
    before_asking_kernel();
    return fail_with((int)-system_call(SYS_sched_setattr, real_process(id), buffer, flags));
}
