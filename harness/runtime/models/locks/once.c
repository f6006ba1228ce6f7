// pthread_once. The state is 0 at first, and -(id + 1) of its thread while the routine runs.
#include "models/locks/once.h"

#include "models/model.h"
#include "models/processes/children.h"

#include <pthread.h>

// Also when the routine throws or its thread exits: the next caller then tries again.
static void finish(int *const *state) {
    if (**state != ONCE_DONE) **state = 0;
    release(*state);
    open_gate(*state);
}

void run_once(int *state, void (*routine)(void), uintptr_t code) {
    // In a child, glibc starts again what another thread of the parent was in the middle of.
    if (*state < 0 && is_left_in_parent((uint32_t)(-*state - 1))) *state = 0;
    while (*state != ONCE_DONE) {
        describe_step((uintptr_t)routine, 0, 0);
        step_at_gate((struct gate){OP_ONCE, state, state, place_of(code), NO_DEADLINE, *state >= 0,
                                   (uint32_t)(-*state - 1)});
        if (*state < 0 || *state == ONCE_DONE) continue;
        acquire(state);
        *state = -(int)self->id - 1;
        close_gate(state);
        __attribute__((cleanup(finish))) int *running = state;
        CALL_PROGRAM(routine, routine());
        *running = ONCE_DONE;
        return;
    }
    touch(state, false);
    acquire(state);
}

INTERCEPT(int, pthread_once, pthread_once_t *once, void (*routine)(void)) {
    // Not the sanitizer's, which marks "done" differently.
    if (!self) return LIBC(pthread_once)(once, routine);
    run_once(once, routine, CALLER);
    return 0;
}
