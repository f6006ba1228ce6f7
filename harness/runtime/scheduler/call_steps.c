// The steps that schedules of format 1 do not count.
#include "scheduler/scheduler_internal.h"
#include "scheduler/stack.h"

void step_unless_format_1(enum operation operation, const void *object, uintptr_t place) {
    // A thread may be waiting in a loop of them.
    enum { ENDLESS = 1 << 20 };
    if (!run->is_in_format_1)
        step(operation, object, place);
    else if (++pace.unstepped % ENDLESS == 0)
        yielding_step(OP_SPIN, object, place);
}

void step_before_call(enum operation operation, const void *object, uintptr_t place) {
    enum { LONG_ROW = 1024 };
    struct thread *me = self;
    if (UNLIKELY(me->may_be_loading)) me->may_be_loading = is_inside_loader();
    if (run->live_count == 1 || me->may_be_loading) {
        touch(object, true);
        return;
    }
    me->calls_in_a_row = me->steps == me->steps_at_last_call ? me->calls_in_a_row + 1 : 1;
    bool is_long = me->calls_in_a_row >= LONG_ROW && !run->is_in_format_1;
    own_run.has_skipped_steps |= is_long;
    if (!is_long)
        step_unless_format_1(operation, object, place);
    else if (me->calls_in_a_row % LONG_ROW == 0)
        yielding_step(operation, object, place);
    me->steps_at_last_call = me->steps;
}

void note_call_of_loader(void) { self->may_be_loading = true; }
