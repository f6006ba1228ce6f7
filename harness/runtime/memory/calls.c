// The hooks at the entry and exit of each rebuilt function, and around each call that may leave rebuilt code.
#include "memory/calls.h"

#include "base/code_owners.h"
#include "base/modules.h"
#include "carrier/cycle_counter.h"
#include "memory/unseen_spins.h"
#include "sanitizer/hooks.h"
#include "scheduler/scheduler.h"

enum { KNOWN_BITS = 12 };

// A call from prebuilt code to rebuilt code.
struct callback {
    struct callback *outer;
    uint32_t depth;
    uint64_t libraries;
};

static struct known_function {
    uintptr_t function;
    uint64_t libraries;
    bool is_late;
} known_functions[1 << KNOWN_BITS];

static struct callback *callbacks[THREAD_CEILING];
PART_OF_RUN_STATE(main_callbacks, callbacks[0]); // NOLINT(bugprone-sizeof-expression)
RUN_NOTES static struct callback *spare_callbacks;
RUN_NOTES static bool is_watching;
static bool forwards_calls;
static unsigned long long module_loads;

static void forget_callbacks(void) {
    for (uint32_t slot = 1; slot < run->slot_count; slot++) callbacks[slot] = NULL;
}

void calls_begin(void) {
    // The sanitizer needs calls only for the stacks in a report that somebody will read.
    forwards_calls = run->is_tracing || runs_by_itself();
    is_watching |= forwards_calls;
    unseen_spins_begin();
}

void note_changed_modules(void) {
    memset(known_functions, 0, sizeof known_functions);
    module_loads = count_module_loads();
    survey_code_owners();
    publish_modules();
    if (self) watch_cycle_counter();
    is_watching |= self != NULL;
}

COLD static void learn_function(struct known_function *known, uintptr_t function) {
    if (!has_known_owner(function) && count_module_loads() != module_loads) note_changed_modules();
    struct code_owner owner = owner_of_function(function);
    *known = (struct known_function){function, owner.libraries, is_loaded_late(function)};
    if (owner.libraries) note_blind_spot(*owner.path ? BLIND_LIBRARY : BLIND_ARCHIVE, owner.path);
}

__attribute__((noinline)) static void enter(uint64_t libraries, uintptr_t place) {
    is_watching = true;
    if (run->live_count > 1) watch_for_unseen_spins();
    enter_libraries(libraries, place);
}

HOT bool begin_call(uintptr_t function, uintptr_t code) {
    struct known_function *known = &known_functions[mix(0, function) >> (64 - KNOWN_BITS)];
    if (UNLIKELY(known->function != function)) learn_function(known, function);
    uint64_t libraries = known->libraries;
    if (UNLIKELY(libraries))
        enter(libraries, place_of(code));
    else if (UNLIKELY(known->is_late) && !is_loaded_late(code))
        step_before_call(OP_LIBRARY, NULL, place_of(code));
    return libraries;
}

EXPORT void __heddle_before_call(uintptr_t function) {
    if (self) begin_call(function, CALLER);
}

EXPORT void __heddle_after_call(void) {
    if (UNLIKELY(has_entered_libraries()) && self && self->libraries) leave_libraries();
}

INLINED bool begin_program_call(uintptr_t function) {
    bool was_outside = self && !self->libraries;
    return self && !program_image->is_preloaded && begin_call(function, function) && was_outside;
}

void end_program_call(void) { __heddle_after_call(); }

__attribute__((noinline)) static void watch_entry(uintptr_t caller) {
    if (forwards_calls) __real___tsan_func_entry(caller);
    if (!self->libraries) return;
    UNDO_AFTER_RUN(forget_callbacks);
    struct callback *callback = spare_callbacks ? spare_callbacks : scratch_allocate(sizeof *callback);
    spare_callbacks = callback->outer;
    *callback = (struct callback){callbacks[self->slot], self->depth, self->libraries};
    callbacks[self->slot] = callback;
    leave_libraries();
}

__attribute__((noinline)) static void watch_exit(uintptr_t code) {
    struct callback *callback = callbacks[self->slot];
    // Once it has said that it is done, another thread may unload the very code that it is in.
    if (self->operation != OP_LIBRARY && self->operation != OP_START && is_loaded_late(code))
        step_before_call(OP_LIBRARY, NULL, place_of(code));
    if (callback && callback->depth == self->depth) {
        uint64_t libraries = callback->libraries;
        callbacks[self->slot] = callback->outer;
        callback->outer = spare_callbacks;
        spare_callbacks = callback;
        enter(libraries, place_of(code));
    }
    if (forwards_calls) __real___tsan_func_exit();
}

EXPORT void __wrap___tsan_func_entry(uintptr_t caller) {
    if (UNLIKELY(!self)) return;
    enter_context(caller + CALLER);
    if (UNLIKELY(is_watching)) watch_entry(caller);
}

// It is the last call that a function makes. So a `void main`, whose status is whatever that call left in the
// register, exits with 0.
EXPORT int __wrap___tsan_func_exit(void) {
    if (UNLIKELY(!self)) return 0;
    if (UNLIKELY(is_watching)) watch_exit(CALLER);
    leave_context();
    return 0;
}
