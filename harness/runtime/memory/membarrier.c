// What each thread did before the call happens before the caller's next access, and what the caller did
// before it happens before each thread's next.
#include "memory/membarrier.h"

#include "base/system.h"
#include "memory/atomics.h"
#include "scheduler/scheduler.h"

#include <errno.h>
#include <linux/membarrier.h>

enum {
    BARRIERS = MEMBARRIER_CMD_GLOBAL | MEMBARRIER_CMD_GLOBAL_EXPEDITED | MEMBARRIER_CMD_PRIVATE_EXPEDITED |
               MEMBARRIER_CMD_PRIVATE_EXPEDITED_SYNC_CORE
};

static uint64_t from_caller, to_caller;

static void pass_fence(void) {
    release(&to_caller);
    acquire(&from_caller);
    perform_fence(__ATOMIC_SEQ_CST);
}

// The kernel only has to say whether the call is allowed, and takes milliseconds over the global one.
static long ask_kernel(const long arguments[6]) {
    if ((int)arguments[0] != MEMBARRIER_CMD_GLOBAL || (int)arguments[1])
        return system_call_with(SYS_membarrier, arguments);
    long commands = system_call(SYS_membarrier, MEMBARRIER_CMD_QUERY);
    return commands < 0 ? commands : commands & MEMBARRIER_CMD_GLOBAL ? 0 : -EINVAL;
}

long membarrier_call(const long arguments[6], uintptr_t place) {
    long result = ask_kernel(arguments);
    if (result < 0 || !((int)arguments[0] & BARRIERS)) return result;
    step_unless_format_1(OP_FENCE, NULL, place);
    perform_fence(__ATOMIC_SEQ_CST);
    release(&from_caller);
    on_other_threads(pass_fence);
    for (uint32_t slot = 0; slot < run->slot_count; slot++)
        if (threads[slot].is_finished) acquire(&threads[slot]);
    acquire(&to_caller);
    perform_fence(__ATOMIC_SEQ_CST);
    return result;
}
