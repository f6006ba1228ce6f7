// What the models of signals share. Signals are virtual: actions, masks and pending signals are heddle's, and
// a handler runs when its thread is next chosen at a step. Accesses that matter to a handler are made steps
// too. The kernel's own signals reach the program only through real_signals.c.
#ifndef HEDDLE_MODELS_SIGNALS_SIGNALS_H
#define HEDDLE_MODELS_SIGNALS_SIGNALS_H

#include "base/host/glibc.h"
#include "models/threads/posix_thread.h"

#include <signal.h>

HOT uint64_t signal_bit(int signal) { return UINT64_C(1) << (signal - 1); }
#define UNBLOCKABLE (signal_bit(SIGKILL) | signal_bit(SIGSTOP))
HOT bool is_signal(int signal) { return signal > 0 && signal < NSIG; }
HOT bool has_handler(const struct sigaction *action) {
    return action->sa_handler != SIG_DFL && action->sa_handler != SIG_IGN;
}
// `how` is as for sigprocmask.
HOT bool is_way_to_change_mask(int how) {
    return how == SIG_BLOCK || how == SIG_UNBLOCK || how == SIG_SETMASK;
}
HOT uint64_t changed_mask(uint64_t mask, int how, uint64_t given) {
    return how == SIG_BLOCK ? mask | given : how == SIG_UNBLOCK ? mask & ~given : given;
}

// actions.c
const struct sigaction *action_of(int signal);
void set_action(int signal, const struct sigaction *action);
bool is_ignored(int signal);
bool any_signal_has_handler(void);
// Whether a signal other than a fault has had a handler in this run.
bool may_have_handlers(void);
// Replaces the running thread's mask, delivers what that lets through, and returns the old one.
uint64_t swap_signal_mask(uint64_t mask);

// signals.c. With no `thread`, the signal is for the process. Returns false if it was pending already.
bool send_signal(const struct thread *thread, const siginfo_t *information);
// The running thread will not take these, so another is told of those that are pending for the process.
void pass_on_signals(uint64_t refused);
void raise_now(int signal);
// Runs the actions of the signals that are pending for the running thread and not blocked.
void deliver_signals(void);
void run_handler(siginfo_t *information, void *context);
// Removes the lowest of `wanted` that is pending for the running thread, and returns whether there was one.
bool take_signal(uint64_t wanted, siginfo_t *information);
uint64_t signals_pending_for(const struct thread *thread);
// Drops these, wherever they are pending.
void discard_signals(uint64_t signals);
// Whether some thread would take the signal's action now.
bool would_act_on(int signal);

// signal_calls.c
bool any_thread_awaits_signals(void);

// signalfd.c: brings the readiness of each signalfd up to date.
void review_signal_descriptors(void);

// jumps.c: lets the program's own handlers see its faults, and refuses raw system calls.
void offer_faults_to_program(void);

// real_signals.c
// From now on another process may send signals, so the kernel is told which of them matter.
void open_to_real_signals(void);
// Brings the kernel's actions for these into line with the virtual ones, if real signals can come.
void mirror_signals(uint64_t signals);
// The real handler.
void note_arrival(int signal, siginfo_t *information, void *context);
void catch_broken_pipes(void);
// In the child of a fork, and in a program that a member of the run has started.
void forget_real_signals(void);
void inherit_real_signals(void);
// Turns the signals that have really arrived into virtual ones, and returns whether any is not ignored.
bool collect_real_signals(void);
// Takes the default action of a signal for real.
void take_real_default_action(int signal);
// Gives the kernel thread this mask, and returns the old one.
uint64_t swap_real_mask(uint64_t mask);

#endif
