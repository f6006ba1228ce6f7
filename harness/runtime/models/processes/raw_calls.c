// Traps raw system calls with a seccomp filter.
#include "models/processes/raw_calls.h"

#include "base/call_filter.h"
#include "models/model.h"
#include "models/processes/absent_features.h"

static const struct {
    uint32_t number;
    const char *name;
} trapped[] = {{SYS_futex, "futex"}, {SYS_clone, "clone"}, {SYS_clone3, "clone3"},
               {SYS_fork, "fork"},   {SYS_vfork, "vfork"},
#define TRAPPED(number, feature) {number, feature},
               ABSENT_CALLS(TRAPPED)
#undef TRAPPED
};

void trap_raw_calls(void) {
    filter_begin(MARK_OF_RAW_CALLS);
    for (size_t index = 0; index < COUNT_OF(trapped); index++) filter_add_call(trapped[index].number);
    filter_add_program();
    filter_install();
}

bool answer_raw_call(const siginfo_t *information, void *context) {
    if (information->si_errno == MARK_OF_RAW_CALLS && is_absent(information->si_syscall)) {
        set_result_of_system_call(context, -ENOSYS);
        return true;
    }
    for (size_t index = 0; information->si_errno == MARK_OF_RAW_CALLS && index < COUNT_OF(trapped); index++) {
        if ((uint32_t)information->si_syscall != trapped[index].number) continue;
        spoil_process();
        end_run(END_UNSUPPORTED,
                "a raw %s system call bypasses the C library, where heddle cannot control it",
                trapped[index].name);
    }
    return false;
}
