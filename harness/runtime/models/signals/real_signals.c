// Signals from other processes, and SIGPIPE. The real handler only notes them.
#include "carrier/fatal_signals.h"
#include "models/descriptors/outside.h"
#include "models/model.h"
#include "models/processes/identity.h"
#include "models/signals/signals.h"
#include "world/world.h"

static _Atomic uint64_t arrived;
static siginfo_t arrivals[NSIG];
static bool is_open;

static void set_real_action(int signal, sighandler_t handler) {
    LIBC(sigaction)(signal, &(struct sigaction){.sa_handler = handler}, NULL);
}

void take_real_default_action(int signal) {
    set_real_action(signal, SIG_DFL);
    uint64_t mask = swap_real_mask(0);
    system_call(SYS_tgkill, system_call(SYS_getpid), system_call(SYS_gettid), signal);
    swap_real_mask(mask);
}

void note_arrival(int signal, siginfo_t *information, void *context) {
    (void)context;
    // Ctrl-C must end a program that makes no steps too.
    if (runs_by_itself() && action_of(signal)->sa_handler == SIG_DFL && !is_ignored(signal) &&
        would_act_on(signal))
        take_real_default_action(signal);
    arrivals[signal] = *information;
    arrived |= signal_bit(signal);
}

static void catch_signal(int signal, int flags) {
    LIBC(sigaction)
    (signal, &(struct sigaction){.sa_sigaction = note_arrival, .sa_flags = SA_SIGINFO | flags}, NULL);
}

static void mirror(int signal) {
    const struct sigaction *action = action_of(signal);
    int flags = action->sa_flags & (SA_NOCLDSTOP | SA_NOCLDWAIT | SA_RESTART);
    // In a program that runs by itself, a call that really blocks has to return for a handler to run.
    if (!runs_by_itself() || !has_handler(action)) flags |= SA_RESTART;
    if (is_fault_signal(signal)) {
        if (runs_by_itself() && (signal != SIGSYS || !world_is_private()))
            LIBC(sigaction)(signal, action, NULL);
    } else if (signal == SAMPLE_SIGNAL && has_entered_libraries()) {
        return;
    } else if (action->sa_handler == SIG_IGN) {
        set_real_action(signal, SIG_IGN);
    } else if (signal != STALL_SIGNAL || runs_by_itself()) {
        catch_signal(signal, flags);
    }
}

void mirror_signals(uint64_t signals) {
    if (!signals || (!is_open && !runs_by_itself())) return;
    int error = errno;
    for (; signals; signals &= signals - 1) mirror(__builtin_ctzll(signals) + 1);
    errno = error;
    keep_an_eye_outside();
}

void open_to_real_signals(void) {
    uint64_t signals = signal_bit(SIGCHLD);
    is_open = true;
    for (uint32_t slot = 0; slot < run->slot_count; slot++) signals |= posix_threads[slot].blocked_signals;
    for (int signal = 1; signal < NSIG; signal++)
        if (action_of(signal)->sa_handler != SIG_DFL) signals |= signal_bit(signal);
    mirror_signals(signals);
}

void catch_broken_pipes(void) {
    static bool is_caught;
    if (!is_caught && !is_open && !runs_by_itself()) catch_signal(SIGPIPE, SA_RESTART);
    is_caught = true;
}

void forget_real_signals(void) { arrived = 0; }

void inherit_real_signals(void) {
    for (int signal = 1; signal < NSIG; signal++) {
        struct sigaction action = {0};
        LIBC(sigaction)(signal, NULL, &action);
        if (action.sa_handler == SIG_IGN) set_action(signal, &action);
    }
    posix_self()->blocked_signals = swap_real_mask(UINT64_MAX);
    open_to_real_signals();
    swap_real_mask(0);
}

bool collect_real_signals(void) {
    if (!arrived) return false;
    bool is_any_heeded = false;
    for (uint64_t signals = atomic_exchange(&arrived, 0); signals; signals &= signals - 1) {
        siginfo_t information = arrivals[__builtin_ctzll(signals) + 1];
        bool is_own = information.si_pid == system_call(SYS_getpid);
        information.si_pid = pinned_process_id(information.si_pid);
        is_any_heeded |= !is_ignored(information.si_signo) || !would_act_on(information.si_signo);
        send_signal(is_own && information.si_signo == SIGPIPE ? self : NULL, &information);
    }
    return is_any_heeded;
}

uint64_t swap_real_mask(uint64_t mask) {
    uint64_t old = 0;
    system_call(SYS_rt_sigprocmask, SIG_SETMASK, &mask, &old, sizeof mask);
    return old;
}
