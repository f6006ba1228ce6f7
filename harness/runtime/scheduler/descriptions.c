// Passes on what the models say of their steps to the exhaustive search, which compares states.
#include "scheduler/scheduler_internal.h"

static uint64_t operands[OPERAND_COUNT];

void begin_comparing_states(void) {
    own_run.compares_states = true;
    own_run.has_used_date = own_run.has_had_fence = own_run.was_helped = false;
}

void keep_operands(uint64_t first, uint64_t second, uint64_t third) {
    operands[0] = first;
    operands[1] = second;
    operands[2] = third;
    pace.is_described = true;
}

const uint64_t *take_operands(void) {
    bool is_described = pace.is_described;
    pace.is_described = false;
    return is_described ? operands : NULL;
}

INLINED void note_naming(const struct thread *thread) { own(thread)->is_named = true; }
INLINED void note_use_of_date(void) { own_run.has_used_date = true; }

void tell_of_hold(enum event_kind kind, const void *lock, bool is_shared) {
    if (standing->strategy->held) standing->strategy->held(lock, kind == EVENT_ACQUIRE, is_shared);
}
