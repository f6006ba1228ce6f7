// The reference counts of the prebuilt C++ libraries. No race detector sees their atomics, so destroying an
// object would seem to race with its other users. The linker sends the calls of rebuilt code through here,
// where the ordering that those atomics give is stated.
#include "base/run_state.h"
#include "models/model.h"
#include "models/threads/posix_thread.h"

#include <dlfcn.h>

// A library that was loaded later is not among the program's own.
static void *find_for(uintptr_t code, const char *symbol) {
    Dl_info caller = {0};
    LIBC(dladdr)((void *)code, &caller);
    void *address = dlsym(LIBC(dlopen)(caller.dli_fname, RTLD_LAZY | RTLD_NOLOAD), symbol);
    if (!address) end_run(END_UNSUPPORTED, "%s is missing: link the C++ library dynamically", symbol);
    return address;
}

#define WRAP(type, name, symbol, ...)                                                                        \
    extern __attribute__((weak, visibility("default")))                                                      \
    type real_##name(__VA_ARGS__) __asm__("__real_" symbol);                                                 \
    static const char symbol_of_##name[] __attribute__((unused)) = symbol;                                   \
    EXPORT type wrapped_##name(__VA_ARGS__) __asm__("__wrap_" symbol);                                       \
    type wrapped_##name(__VA_ARGS__)

#define UNWRAPPED(name)                                                                                      \
    (real_##name ? real_##name : (__typeof__(&real_##name))find_for(CALLER, symbol_of_##name))

static void synchronise(const void *count) {
    if (!self) return;
    touch(count, true);
    acquire(count);
    release(count);
}

// Exceptions. The two libraries keep the count in different places, so one token stands for all of them.

RUN_STATE static bool exceptions_are_shared;

static void before_dropping_exception(void *const *pointer) {
    if (!self || !*pointer) return;
    exceptions_are_shared = true;
    synchronise(&exceptions_are_shared);
}

WRAP(void, end_catch, "__cxa_end_catch", void) {
    if (exceptions_are_shared) synchronise(&exceptions_are_shared);
    UNWRAPPED(end_catch)();
}

WRAP(void, release_exception, "_ZNSt15__exception_ptr13exception_ptr10_M_releaseEv", void **pointer) {
    before_dropping_exception(pointer);
    UNWRAPPED(release_exception)(pointer);
}

WRAP(void, destroy_exception_pointer, "_ZNSt13exception_ptrD1Ev", void **pointer) {
    before_dropping_exception(pointer);
    UNWRAPPED(destroy_exception_pointer)(pointer);
}

WRAP(void *, assign_exception_pointer, "_ZNSt13exception_ptraSERKS_", void **pointer, void *const *other) {
    before_dropping_exception(pointer);
    before_dropping_exception(other);
    return UNWRAPPED(assign_exception_pointer)(pointer, other);
}

WRAP(void, destroy_result, "_ZNSt13__future_base12_Result_baseD2Ev", void **result) {
    before_dropping_exception(result + 1);
    UNWRAPPED(destroy_result)(result);
}

// Copies of a standard exception share their message.
#define WRAP_DESTRUCTOR(name, symbol)                                                                        \
    WRAP(void, name, symbol, void *exception) {                                                              \
        if (exceptions_are_shared) synchronise(&exceptions_are_shared);                                      \
        UNWRAPPED(name)(exception);                                                                          \
    }

WRAP_DESTRUCTOR(destroy_runtime_error, "_ZNSt13runtime_errorD1Ev")
WRAP_DESTRUCTOR(destroy_runtime_error_base, "_ZNSt13runtime_errorD2Ev")
WRAP_DESTRUCTOR(destroy_logic_error, "_ZNSt11logic_errorD1Ev")
WRAP_DESTRUCTOR(destroy_logic_error_base, "_ZNSt11logic_errorD2Ev")
WRAP_DESTRUCTOR(destroy_invalid_argument, "_ZNSt16invalid_argumentD1Ev")
WRAP_DESTRUCTOR(destroy_out_of_range, "_ZNSt12out_of_rangeD1Ev")
WRAP_DESTRUCTOR(destroy_future_error, "_ZNSt12future_errorD1Ev")

// libc++'s __shared_count and __shared_weak_count. Both counts are one less than the number of owners.

struct counted {
    void (*const *methods)(struct counted *);
    long owners, weak_owners;
};

enum { DISPOSE = 2, DESTROY = 3 };

static void step_on_count(const void *count, uintptr_t code) {
    if (self) step(OP_UPDATE, count, place_of(code));
    synchronise(count);
}

WRAP(void, release_weak, "_ZNSt3__119__shared_weak_count14__release_weakEv", struct counted *counted) {
    step_on_count(&counted->weak_owners, CALLER);
    UNWRAPPED(release_weak)(counted);
}

WRAP(void *, lock_weak, "_ZNSt3__119__shared_weak_count4lockEv", struct counted *counted) {
    step_on_count(&counted->owners, CALLER);
    return UNWRAPPED(lock_weak)(counted);
}

// Where the library drops a reference after steps of its own, the last one is held back and dropped here.
static struct counted *hold(struct counted *state) {
    if (state) state->owners++;
    return state;
}

static void drop(struct counted *state) {
    if (!state) return;
    synchronise(&state->owners);
    if (exceptions_are_shared) synchronise(&exceptions_are_shared);
    if (state->owners-- == 0) state->methods[DISPOSE](state);
}

static void drop_held(struct counted *const *state) { drop(*state); }

#define WRAP_OWNER(name, symbol)                                                                             \
    WRAP(void *, name, symbol, struct counted **owner, void *argument) {                                     \
        __attribute__((cleanup(drop_held), unused)) struct counted *held = hold(*owner);                     \
        return UNWRAPPED(name)(owner, argument);                                                             \
    }

WRAP_OWNER(get_future, "_ZNSt3__16futureIvE3getEv")
WRAP_OWNER(destroy_future, "_ZNSt3__16futureIvED1Ev")
WRAP_OWNER(destroy_promise, "_ZNSt3__17promiseIvED1Ev")
WRAP_OWNER(destroy_shared_future, "_ZNSt3__113shared_futureIvED1Ev")
WRAP_OWNER(assign_shared_future, "_ZNSt3__113shared_futureIvEaSERKS1_")

static void drop_at_exit(void *state) { drop(state); }

WRAP(void, make_ready_at_exit,
     "_ZNSt3__115__thread_struct27__make_ready_at_thread_exitEPNS_17__assoc_sub_stateE", void *thread,
     struct counted *state) {
    if (self) add_late_destructor(drop_at_exit, hold(state));
    UNWRAPPED(make_ready_at_exit)(thread, state);
}

#define WRAP_PROMISE_AT_EXIT(name, symbol)                                                                   \
    WRAP(void, name, symbol, struct counted **promise, void *argument) {                                     \
        if (self) add_late_destructor(drop_at_exit, hold(*promise));                                         \
        UNWRAPPED(name)(promise, argument);                                                                  \
    }

WRAP_PROMISE_AT_EXIT(set_at_exit, "_ZNSt3__17promiseIvE24set_value_at_thread_exitEv")
WRAP_PROMISE_AT_EXIT(fail_at_exit, "_ZNSt3__17promiseIvE28set_exception_at_thread_exitESt13exception_ptr")

WRAP(bool, arrive, "_ZNSt3__131__arrive_barrier_algorithm_baseEPNS_24__barrier_algorithm_baseEh",
     void *barrier, uint8_t phase) {
    step_on_count(barrier, CALLER);
    return UNWRAPPED(arrive)(barrier, phase);
}

struct once_call {
    unsigned long *flag;
    void *argument;
    void (*routine)(void *);
};

static void call_and_release(void *argument) {
    const struct once_call *call = argument;
    call->routine(call->argument);
    if (self) release(call->flag);
}

WRAP(void, call_once, "_ZNSt3__111__call_onceERVmPvPFvS2_E", unsigned long *flag, void *argument,
     void (*routine)(void *)) {
    UNWRAPPED(call_once)(flag, &(struct once_call){flag, argument, routine}, call_and_release);
}

// libstdc++'s promise::set_value_at_thread_exit and its kin.

struct owner_counts {
    void (*const *methods)(struct owner_counts *);
    int owners, weak_owners;
};

struct make_ready {
    void *next, *callback;
    struct {
        void *methods, *result;
        unsigned status;
    } * state;
    struct owner_counts *counts;
};

static void release_status(void *status) { release(status); }

static void drop_owner(void *argument) {
    struct owner_counts *counts = argument;
    synchronise(&counts->owners);
    if (--counts->owners) return;
    counts->methods[DISPOSE](counts);
    synchronise(&counts->weak_owners);
    if (!--counts->weak_owners) counts->methods[DESTROY](counts);
}

WRAP(void, set_make_ready, "_ZNSt13__future_base13_State_baseV211_Make_ready6_M_setEv",
     struct make_ready *ready) {
    if (self) {
        ready->counts->owners++;
        add_last_local_destructor(release_status, &ready->state->status);
        add_late_destructor(drop_owner, ready->counts);
    }
    UNWRAPPED(set_make_ready)(ready);
}
