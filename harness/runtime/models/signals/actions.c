// What the program has asked to be done with each signal, and its masks.
#include "base/run_state.h"
#include "carrier/fatal_signals.h"
#include "models/model.h"
#include "models/signals/signals.h"

LARGE_RUN_STATE static struct sigaction actions[NSIG];
RUN_STATE static uint64_t changed, inherited;
RUN_STATE static bool has_had_handler;

// Under heddle, a run does not depend on what the shell happened to ignore.
static void inherit_action(int signal) {
    struct sigaction real = {0};
    inherited |= signal_bit(signal);
    LIBC(sigaction)(signal, NULL, &real);
    if (real.sa_handler == SIG_IGN) actions[signal] = real;
}

const struct sigaction *action_of(int signal) {
    if (runs_by_itself() && !((changed | inherited) & signal_bit(signal))) inherit_action(signal);
    return &actions[signal];
}

bool is_ignored(int signal) {
    sighandler_t handler = action_of(signal)->sa_handler;
    bool is_harmless = signal == SIGCHLD || signal == SIGCONT || signal == SIGURG || signal == SIGWINCH;
    return handler == SIG_IGN || (handler == SIG_DFL && is_harmless);
}

bool any_signal_has_handler(void) {
    for (int signal = 1; signal < NSIG; signal++)
        if (has_handler(&actions[signal])) return true;
    return false;
}

INLINED bool may_have_handlers(void) { return has_had_handler; }

static bool may_interrupt(int signal, const struct sigaction *action) {
    return has_handler(action) && !is_fault_signal(signal);
}

void set_action(int signal, const struct sigaction *action) {
    has_had_handler |= may_interrupt(signal, action);
    changed |= signal_bit(signal);
    actions[signal] = *action;
    actions[signal].sa_mask = (sigset_t){{signals_in(&action->sa_mask) & ~UNBLOCKABLE}};
    release(&actions[signal]);
    touch(NULL, true);
    if (is_ignored(signal)) discard_signals(signal_bit(signal));
    mirror_signals(signal_bit(signal));
}

static bool is_reserved(int signal) { return signal >= __SIGRTMIN && signal < SIGRTMIN; }

INTERCEPT(int, sigaction, int signal, const struct sigaction *action, struct sigaction *old) {
    if (!channel && action && is_signal(signal)) {
        actions[signal] = *action;
        has_had_handler |= may_interrupt(signal, action);
    }
    PASS_THROUGH(sigaction, signal, action, old);
    if (!is_signal(signal) || is_reserved(signal) || (action && signal_bit(signal) & UNBLOCKABLE))
        return fail_with(EINVAL);
    if (action && run->live_count > 1) step(OP_SIGNAL_MASK, &actions[signal], HERE);
    struct sigaction before = *action_of(signal);
    if (action) set_action(signal, action);
    if (old) *old = before;
    return 0;
}

static sighandler_t set_handler(int signal, sighandler_t handler, unsigned flags) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = (int)flags}, old;
    if (handler == SIG_ERR) signal = 0;
    return intercepted_sigaction(signal, &action, &old) ? SIG_ERR : old.sa_handler;
}

INTERCEPT(sighandler_t, signal, int signal, sighandler_t handler) {
    return set_handler(signal, handler, SA_RESTART);
}
INTERCEPT_AS(signal, bsd_signal);

// What `signal` means under a strict -std.
INTERCEPT(sighandler_t, sysv_signal, int signal, sighandler_t handler) {
    return set_handler(signal, handler, SA_RESETHAND | SA_NODEFER);
}
INTERCEPT_AS(sysv_signal, __sysv_signal);

INTERCEPT(int, siginterrupt, int signal, int interrupts) {
    struct sigaction action;
    if (intercepted_sigaction(signal, NULL, &action)) return -1;
    action.sa_flags = interrupts ? action.sa_flags & ~SA_RESTART : action.sa_flags | SA_RESTART;
    return intercepted_sigaction(signal, &action, NULL);
}

INTERCEPT(int, sigignore, int signal) { return set_handler(signal, SIG_IGN, 0) == SIG_ERR ? -1 : 0; }

uint64_t swap_signal_mask(uint64_t mask) {
    struct posix_thread *me = posix_self();
    uint64_t old = me->blocked_signals;
    me->blocked_signals = mask & ~UNBLOCKABLE;
    mirror_signals(me->blocked_signals & ~old);
    pass_on_signals(me->blocked_signals & ~old);
    me->is_signalled = true;
    deliver_signals();
    return old;
}

INTERCEPT(int, pthread_sigmask, int how, const sigset_t *set, sigset_t *old) {
    PASS_THROUGH(pthread_sigmask, how, set, old);
    if (set && !is_way_to_change_mask(how)) return EINVAL;
    posix_self()->about_to_block = set && how != SIG_UNBLOCK ? signals_in(set) & ~UNBLOCKABLE : 0;
    if (set) step(OP_SIGNAL_MASK, &posix_self()->blocked_signals, HERE);
    posix_self()->about_to_block = 0;
    uint64_t mask = posix_self()->blocked_signals, given = set ? signals_in(set) : 0;
    note_write(old, sizeof mask, CALLER);
    if (old) store_signals(old, mask);
    if (set) swap_signal_mask(changed_mask(mask, how, given));
    return 0;
}

INTERCEPT(int, sigprocmask, int how, const sigset_t *set, sigset_t *old) {
    return fail_with(intercepted_pthread_sigmask(how, set, old));
}

static int change_one(int how, int signal) {
    if (!is_signal(signal)) return fail_with(EINVAL);
    return intercepted_sigprocmask(how, &(sigset_t){{signal_bit(signal)}}, NULL);
}

INTERCEPT(int, sighold, int signal) { return change_one(SIG_BLOCK, signal); }
INTERCEPT(int, sigrelse, int signal) { return change_one(SIG_UNBLOCK, signal); }

INTERCEPT(sighandler_t, sigset, int signal, sighandler_t handler) {
    struct sigaction old;
    sigset_t mask;
    if (intercepted_sigaction(signal, NULL, &old)) return SIG_ERR;
    if (handler != SIG_HOLD && set_handler(signal, handler, 0) == SIG_ERR) return SIG_ERR;
    intercepted_sigprocmask(handler == SIG_HOLD ? SIG_BLOCK : SIG_UNBLOCK, &(sigset_t){{signal_bit(signal)}},
                            &mask);
    return signals_in(&mask) & signal_bit(signal) ? SIG_HOLD : old.sa_handler;
}

// Only remembered: handlers run on their thread's own stack.
INTERCEPT(int, sigaltstack, const stack_t *stack, stack_t *old) {
    enum { LEAST_BYTES = 2048 };
    if (!self || runs_by_itself()) return REAL(sigaltstack)(stack, old);
    struct posix_thread *me = posix_self();
    bool disables = stack && stack->ss_flags & SS_DISABLE;
    if (stack && !disables && stack->ss_size < LEAST_BYTES) return fail_with(ENOMEM);
    stack_t before = me->signal_stack ? *me->signal_stack : (stack_t){.ss_flags = SS_DISABLE};
    if (stack)
        me->signal_stack = disables ? NULL : memcpy(model_allocate(sizeof *stack), stack, sizeof *stack);
    if (old) *old = before;
    return 0;
}
