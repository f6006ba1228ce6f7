// A handler that calls a function which is not async-signal-safe must not interrupt another such call. Once a
// handler has been seen to make one, all those calls become steps, and a handler that runs at such a step is
// taken to be inside the call.
#include "memory/handlers.h"

#include "memory/accesses.h"
#include "memory/race_search.h"
#include "scheduler/scheduler.h"

static const char unsafe_state;
static const char *calls[THREAD_CEILING]; // of a thread whose step is on `unsafe_state`, until it goes on
static const char *interrupted[THREAD_CEILING];

static bool is_cancellable[THREAD_CEILING];

PART_OF_RUN_STATE(main_call, calls[0]);
PART_OF_RUN_STATE(main_interruption, interrupted[0]);
PART_OF_RUN_STATE(main_is_cancellable, is_cancellable[0]);
RUN_STATE static bool is_errno_changed;

static void forget_threads(void) {
    memset(is_cancellable + 1, 0, (run->slot_count - 1) * sizeof *is_cancellable);
}

void set_cancellable_anywhere(bool cancellable) {
    UNDO_AFTER_RUN(forget_threads);
    is_cancellable[self->slot] = cancellable;
}

INLINED bool is_cancellable_anywhere(void) { return is_cancellable[self->slot]; }

void enter_handler(void) {
    if (!is_in_handler()) interrupted[self->slot] = self->object == &unsafe_state ? calls[self->slot] : NULL;
    set_handler_depth(self->handler_depth + 1);
}

void leave_handler(bool has_changed_errno) {
    set_handler_depth(self->handler_depth - is_in_handler());
    is_errno_changed |= has_changed_errno;
}

void note_reading_of_errno(uintptr_t code) {
    if (is_errno_changed && !is_in_handler()) make_steps_for(code);
}

void abandon_handlers(void) {
    set_handler_depth(0);
    calls[self->slot] = NULL;
}

INLINED bool is_in_handler(void) { return self->handler_depth; }

COLD static void call_in_handler(const char *name) {
    make_steps_for((uintptr_t)&unsafe_state);
    if (!interrupted[self->slot]) return;
    end_run(END_MISUSE,
            "a signal's handler calls %s, which is not async-signal-safe, while its thread is inside %s",
            name, interrupted[self->slot]);
}

EXPORT void __heddle_unsafe_call(const char *name) {
    if (!self) return;
    if (UNLIKELY(is_in_handler())) {
        call_in_handler(name);
    } else if (UNLIKELY(accesses_are_examined)) {
        calls[self->slot] = name;
        offer_call_as_step(&unsafe_state, CALLER);
        calls[self->slot] = NULL;
    }
}
