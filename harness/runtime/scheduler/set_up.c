// The set-up is the part of a run that is the same in all runs. It ends at the first choice or sooner, and
// the carrier takes its snapshot there.
//
// Test frameworks read the clock long before their first thread, and where the clock starts is a choice. So a
// search may pass that one choice, if the runs from there have shown much more set-up behind it.
#include "scheduler/scheduler_internal.h"

#include "scheduler/carrier_contract.h"
#include "scheduler/run_control.h"

RUN_NOTES static bool passes_clock, is_behind_clock;
RUN_NOTES static uint32_t work_behind_clock;

void begin_set_up(bool with_plain_clock) {
    own_run.is_setting_up = true;
    passes_clock = with_plain_clock;
    is_behind_clock = false;
}

COLD static void take_snapshot(bool is_at_clock) {
    own_run.is_setting_up = false;
    is_behind_clock = is_at_clock;
    keep_main_thread();
    carrier_take_snapshot(is_at_clock);
}

INLINED void end_set_up(void) {
    if (UNLIKELY(run->is_setting_up)) take_snapshot(false);
    is_behind_clock = false;
}

void end_set_up_at_choice(enum action action) {
    bool is_clock = action == ACTION_VARY && standing->asked_about == OP_CLOCK_START;
    if (!is_clock) end_set_up();
    if (is_clock && run->is_setting_up && !passes_clock) take_snapshot(true);
}

void note_work(uint32_t share) {
    own_run.work += share;
    if (is_behind_clock && (work_behind_clock += share) >= MUCH_WORK) channel->has_set_up_behind_clock = true;
}
