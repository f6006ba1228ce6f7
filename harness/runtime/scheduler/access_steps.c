// Counts and names plain accesses.
#include "scheduler/access_steps.h"

#include "scheduler/scheduler_internal.h"

void set_access_gap(int32_t gap) { pace.access_countdown = pace.access_gap = gap; }
void set_access_countdown(int32_t count) { pace.access_countdown = count; }
INLINED bool count_down_access(void) { return --pace.access_countdown < 0; }

INLINED void name_access(enum operation operation) {
    struct thread *me = self;
    if (me->accesses.after_step != me->steps) me->accesses = (struct access_counts){me->steps, 0, 0};
    me->key =
        (struct departure){.thread = me->id,
                           .operation = (uint8_t)operation,
                           .ordinal = me->steps,
                           .offset = operation == OP_WRITE ? ++me->accesses.writes : ++me->accesses.reads};
}

void access_step(enum operation operation, const void *object, uintptr_t code) {
    struct thread *me = self;
    me->operation = (uint8_t)operation;
    me->object = object;
    me->place = code;
    if (++own_standing.choices < pace.fast_until) return;
    uint32_t departures = channel->recording.count;
    reschedule(me);
    if (channel->recording.count != departures) pace.fingerprint = mix(pace.fingerprint, code + me->id);
}
