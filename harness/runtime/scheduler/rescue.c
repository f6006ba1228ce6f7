// For a thread that expects that the others may get stuck, and wants to go on without them: see
// ask_for_rescue.
#include "scheduler/scheduler_internal.h"

RUN_STATE static const struct thread *asker;
RUN_STATE static bool has_set_aside;

void ask_for_rescue(bool asks) { asker = asks ? self : NULL; }
bool awaits_rescue(void) { return asker == self; }

bool rescue(void) {
    if (!asker || !asker->queue || run->is_probing) return false;
    FOR_EACH_THREAD (thread, runnable) {
        own(thread)->is_set_aside = has_set_aside = true;
        set_remove(own_runnable, thread->slot);
    }
    touch(NULL, true);
    end_wait(own(asker), WAKE_INTERRUPT);
    asker = NULL;
    return true;
}

bool bring_back_spinners(void) {
    if (!has_set_aside) return false;
    for (struct thread *thread = own_threads; thread < own_threads + run->slot_count; thread++) {
        if (thread->is_set_aside) make_runnable(thread);
        thread->is_set_aside = false;
    }
    has_set_aside = false;
    return true;
}
