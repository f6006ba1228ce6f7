// Answers readings of the cycle counter.
#include "carrier/cycle_counter.h"

#include "base/call_filter.h"
#include "base/code_owners.h"
#include "base/system.h"
#include "scheduler/scheduler.h"

#include <sys/prctl.h>

static bool is_trapped;
RUN_STATE static uint64_t readings_in_a_row, last_step, extra;

bool trap_cycle_counter(bool traps) {
    bool was_trapped = is_trapped;
    if (traps != was_trapped &&
        system_call(SYS_prctl, PR_SET_TSC, traps ? PR_TSC_SIGSEGV : PR_TSC_ENABLE) == 0)
        is_trapped = traps;
    return was_trapped;
}

void watch_cycle_counter(void) {
    // A debugger would stop at each fault.
    if (is_trapped || runs_by_itself() || channel->settings.debug) return;
    trap_cycle_counter(program_may_hold(CYCLE_INSTRUCTION) || program_may_hold(ORDERED_CYCLE_INSTRUCTION));
}

// A reading is no step, so it cannot move the clock. It gains on the clock instead, and ever faster in a loop
// that waits for it.
static uint64_t virtual_cycles(void) {
    enum { PER_NANOSECOND = 2, PER_READING = 64 };
    const uint64_t at_start = UINT64_C(1) << 47;
    note_use_of_date();
    readings_in_a_row = run->steps - last_step <= 1 ? readings_in_a_row + 1 : 1;
    last_step = run->steps;
    extra += PER_READING * readings_in_a_row;
    return at_start + PER_NANOSECOND * (uint64_t)run->now + extra;
}

bool answer_cycle_counter(const siginfo_t *information, ucontext_t *context) {
    if (!is_trapped || information->si_signo != SIGSEGV || information->si_code != SI_KERNEL ||
        !is_reading_cycles(context))
        return false;
    if (self && !is_system_code(interrupted_code(context))) {
        give_cycles(context, virtual_cycles());
        return true;
    }
    system_call(SYS_prctl, PR_SET_TSC, PR_TSC_ENABLE);
    give_cycles(context, read_cycles());
    system_call(SYS_prctl, PR_SET_TSC, PR_TSC_SIGSEGV);
    return true;
}
