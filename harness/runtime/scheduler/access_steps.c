// Counts and names plain accesses.
#include "scheduler/access_steps.h"

#include "base/turns.h"
#include "scheduler/scheduler_internal.h"

struct place_budget {
    uint64_t since; // a step of the run
    uint32_t spent;
};

void set_access_countdown(int32_t count) { pace.access_countdown = count; }
INLINED bool count_down_access(void) { return --pace.access_countdown < 0; }

INLINED void name_access(enum operation operation) {
    struct thread *me = self;
    if (me->accesses.after_step != me->steps) me->accesses = (struct access_counts){.after_step = me->steps};
    uint32_t *count = operation == OP_READ    ? &me->accesses.reads
                      : operation == OP_WRITE ? &me->accesses.writes
                                              : &me->accesses.calls;
    me->key = (struct departure){.thread = me->id,
                                 .operation = (uint8_t)operation,
                                 .ordinal = own_member * ORDINALS_PER_MEMBER + me->steps,
                                 .offset = ++*count};
}

uint32_t count_access_steps(void) { return pace.access_steps; }

// A race in a long loop shows in its first rounds as well as in any.
static bool is_within_budget(uintptr_t code) {
    enum { PLACES = 128, STEPS_IN_A_STRETCH = 4096 };
    if (pace.access_steps < STEPS_IN_A_STRETCH || run->is_in_format_1) return true;
    if (!pace.place_budgets) pace.place_budgets = scratch_allocate(PLACES * sizeof *pace.place_budgets);
    struct place_budget *budget = &pace.place_budgets[(mix(0, code) >> 32) % PLACES];
    if (budget->since != run->steps) *budget = (struct place_budget){run->steps, 0};
    own_run.has_skipped_steps |= budget->spent == STEPS_IN_A_STRETCH;
    return budget->spent < STEPS_IN_A_STRETCH && ++budget->spent;
}

void access_step(enum operation operation, const void *object, uintptr_t code) {
    struct thread *me = self;
    pace.access_steps++;
    if (!is_within_budget(code)) return;
    me->operation = (uint8_t)operation;
    me->object = object;
    me->place = code;
    me->has_acted |= operation == OP_WRITE;
    if (++own_standing.choices < pace.fast_until) return;
    uint32_t departures = channel->recording.count;
    reschedule(me);
    if (channel->recording.count != departures) pace.fingerprint = mix(pace.fingerprint, code + me->id);
}
