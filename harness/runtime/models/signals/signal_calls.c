// The calls that send a signal, and those that wait for one.
#include "base/turns.h"
#include "models/descriptors/outside.h"
#include "models/model.h"
#include "models/processes/children.h"
#include "models/processes/identity.h"
#include "models/signals/signals.h"
#include "models/threads/cancel.h"

#include <unistd.h>

static int send_to(const struct thread *thread, int signal, int origin, union sigval value) {
    if (!is_signal(signal)) return signal ? EINVAL : 0;
    siginfo_t information = {.si_signo = signal, .si_code = origin};
    information.si_pid = process_id();
    information.si_uid = (uid_t)system_call(SYS_getuid);
    information.si_value = value;
    send_signal(thread, &information);
    // Until the call returns, another thread may take the signal, or send one that merges with it.
    if (posix_self()->is_signalled && run->live_count > 1)
        step_unless_format_1(OP_SIGNAL_WINDOW, &posix_self()->awaited_signals, self->place);
    deliver_signals();
    return 0;
}

static int send_to_handle(pthread_t handle, int signal, int origin, union sigval value, uintptr_t place) {
    step(OP_KILL, &posix_thread_of(handle, "signalling")->awaited_signals, place);
    return send_to(thread_of(handle, "signalling"), signal, origin, value);
}

INTERCEPT(int, pthread_kill, pthread_t handle, int signal) {
    PASS_THROUGH(pthread_kill, handle, signal);
    return send_to_handle(handle, signal, SI_TKILL, (union sigval){0}, HERE);
}

INTERCEPT(int, pthread_sigqueue, pthread_t handle, int signal, union sigval value) {
    PASS_THROUGH(pthread_sigqueue, handle, signal, value);
    return send_to_handle(handle, signal, SI_QUEUE, value, HERE);
}

INTERCEPT(int, raise, int signal) {
    PASS_THROUGH(raise, signal);
    return fail_with(send_to_handle(handle_of(self), signal, SI_TKILL, (union sigval){0}, HERE));
}

INTERCEPT(int, tgkill, pid_t process, pid_t id, int signal) {
    if (!self || process != process_id())
        return REAL(tgkill)(real_process(process), real_process(id), signal);
    step(OP_KILL, NULL, HERE);
    const struct thread *thread = thread_with_kernel_id(id);
    return fail_with(thread ? send_to(thread, signal, SI_TKILL, (union sigval){0}) : ESRCH);
}

// Under heddle, the run's process group holds heddle's own processes too.
static bool names_own_group(pid_t process) {
    return !runs_by_itself() && (process == 0 || process == -1 || process == -process_id() ||
                                 process == -system_call(SYS_getpgrp));
}

// A process that the signal ends is then gone at the same step in every run.
static int after_signalling(int result, int signal) {
    if (!result && signal && has_relatives()) give_way_to_relatives();
    return result;
}

INTERCEPT(int, kill, pid_t process, int signal) {
    PASS_THROUGH(kill, process, signal);
    step(OP_KILL, NULL, HERE);
    if (names_own_group(process))
        signal_children(signal);
    else if (process != process_id())
        return after_signalling(REAL(kill)(real_process(process), signal), signal);
    return after_signalling(fail_with(send_to(NULL, signal, SI_USER, (union sigval){0})), signal);
}

INTERCEPT(int, killpg, pid_t group, int signal) {
    return group < 0 ? fail_with(EINVAL) : intercepted_kill(-group, signal);
}

INTERCEPT(int, sigqueue, pid_t process, int signal, union sigval value) {
    if (!self || process != process_id()) return REAL(sigqueue)(real_process(process), signal, value);
    step(OP_KILL, NULL, HERE);
    return fail_with(send_to(NULL, signal, SI_QUEUE, value));
}

INTERCEPT(int, sigpending, sigset_t *set) {
    PASS_THROUGH(sigpending, set);
    step(OP_INSPECT, &posix_self()->awaited_signals, HERE);
    if (collect_real_signals()) deliver_signals();
    note_poll(&posix_self()->awaited_signals);
    store_signals(set, signals_pending_for(self) & posix_self()->blocked_signals);
    return 0;
}

bool any_thread_awaits_signals(void) {
    for (uint32_t slot = 0; slot < run->slot_count; slot++)
        if (threads[slot].wait && threads[slot].wait->operation == OP_SIGNAL_WAIT) return true;
    return false;
}

static int sleep_for_signal(int64_t deadline, uintptr_t place) {
    struct wait wait = {.operation = OP_SIGNAL_WAIT,
                        .object = &posix_self()->awaited_signals,
                        .place = place,
                        .deadline = deadline,
                        .may_end_from_outside = true,
                        .name = "a signal"};
    return sleep_interruptibly(&wait);
}

static int suspend(const sigset_t *mask, uintptr_t place) {
    struct posix_thread *me = posix_self();
    step(OP_SIGNAL_WAIT, &me->awaited_signals, place);
    me->interruption = 0;
    uint64_t old = swap_signal_mask(mask ? signals_in(mask) : me->blocked_signals);
    while (!me->interruption) sleep_for_signal(NO_DEADLINE, place);
    swap_signal_mask(old);
    return fail_with(EINTR);
}

INTERCEPT(int, pause, void) {
    if (!self) return REAL(pause)();
    return suspend(NULL, HERE);
}

INTERCEPT(int, sigsuspend, const sigset_t *mask) {
    PASS_THROUGH(sigsuspend, mask);
    return suspend(mask, HERE);
}

// Linux changes the mask for the wait, and so looks at the signals of the process again.
// One that is there ends the wait, although another thread may still be the first to take it.
static bool meets_other_signal(void) {
    struct posix_thread *me = posix_self();
    bool is_there = signals_pending_for(self) & ~me->blocked_signals;
    me->is_signalled |= is_there;
    if (is_there && run->live_count > 1) step(OP_SIGNAL_WINDOW, &me->awaited_signals, self->place);
    swap_signal_mask(me->blocked_signals);
    return is_there;
}

// Also when the thread is cancelled.
static void stop_awaiting(const uint64_t *awaited) { posix_self()->awaited_signals &= ~*awaited; }

// Returns 0 or an error number.
static int await_signal(const sigset_t *set, siginfo_t *information, int64_t deadline, uintptr_t place) {
    struct posix_thread *me = posix_self();
    uint64_t wanted = signals_in(set) & ~UNBLOCKABLE;
    step(OP_SIGNAL_WAIT, &me->awaited_signals, place);
    cancellation_point(place);
    mirror_signals(wanted);
    for (int error = 0; !take_signal(wanted, information);) {
        if (error) return error == ETIMEDOUT ? EAGAIN : EINTR;
        if (!run->is_in_format_1 && meets_other_signal()) return EINTR;
        __attribute__((cleanup(stop_awaiting), unused)) uint64_t awaited = me->awaited_signals = wanted;
        error = sleep_for_signal(deadline, place);
        // It was woken for a signal, even if another thread has taken that since.
        if (!error && !run->is_in_format_1) error = EINTR;
    }
    pass_on_signals(wanted);
    // glibc hides that raise is made of tgkill.
    if (information->si_code == SI_TKILL) information->si_code = SI_USER;
    return 0;
}

INTERCEPT(int, sigwait, const sigset_t *set, int *signal) {
    PASS_THROUGH(sigwait, set, signal);
    siginfo_t information;
    while (await_signal(set, &information, NO_DEADLINE, HERE)) {
    }
    note_write(signal, sizeof *signal, CALLER);
    *signal = information.si_signo;
    return 0;
}

INTERCEPT(int, sigtimedwait, const sigset_t *set, siginfo_t *result, const struct timespec *duration) {
    PASS_THROUGH(sigtimedwait, set, result, duration);
    if (duration && !is_valid_duration(duration)) return fail_with(EINVAL);
    siginfo_t information;
    if (fail_with(await_signal(set, &information, deadline_after(duration), HERE))) return -1;
    if (result) *result = information;
    return information.si_signo;
}

INTERCEPT(int, sigwaitinfo, const sigset_t *set, siginfo_t *result) {
    return intercepted_sigtimedwait(set, result, NULL);
}
