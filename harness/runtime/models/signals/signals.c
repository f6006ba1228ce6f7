// Sending signals, keeping them pending and delivering them.
#include "models/signals/signals.h"

#include "models/model.h"
#include "models/processes/identity.h"
#include "models/threads/cancel.h"

#include <ucontext.h>

struct pending_signal {
    struct pending_signal *next;
    siginfo_t information;
};

// For the process, while every thread blocks them.
static struct pending_signal *unclaimed;

static void forget_unclaimed(void) { unclaimed = NULL; }

static uint64_t signals_on(const struct pending_signal *list) {
    uint64_t signals = 0;
    for (; list; list = list->next) signals |= signal_bit(list->information.si_signo);
    return signals;
}

uint64_t signals_pending_for(const struct thread *thread) {
    return signals_on(posix_threads[thread->slot].pending_signals) | signals_on(unclaimed);
}

static bool take_from(struct pending_signal **list, uint64_t wanted, siginfo_t *information) {
    wanted &= signals_on(*list);
    if (!wanted) return false;
    while ((*list)->information.si_signo != __builtin_ctzll(wanted) + 1) list = &(*list)->next;
    if (information) {
        *information = (*list)->information;
        acquire(*list);
    }
    *list = (*list)->next;
    return true;
}

bool take_signal(uint64_t wanted, siginfo_t *information) {
    touch(&unclaimed, unclaimed);
    if (!take_from(&posix_self()->pending_signals, wanted, information) &&
        !take_from(&unclaimed, wanted, information))
        return false;
    note_change();
    review_signal_descriptors();
    return true;
}

static void discard_from(struct pending_signal **list, uint64_t signals) {
    while (take_from(list, signals, NULL)) {
    }
}

void discard_signals(uint64_t signals) {
    discard_from(&unclaimed, signals);
    for (uint32_t slot = 0; slot < run->slot_count; slot++)
        discard_from(&posix_threads[slot].pending_signals, signals);
}

static bool accepts(const struct thread *thread, int signal) {
    const struct posix_thread *posix = &posix_threads[thread->slot];
    return !thread->is_finished && !posix->is_timer_keeper &&
           (~posix->blocked_signals | posix->awaited_signals) & signal_bit(signal);
}

bool would_act_on(int signal) {
    for (uint32_t slot = 0; slot < run->slot_count; slot++)
        if (accepts(&threads[slot], signal) && !(posix_threads[slot].awaited_signals & signal_bit(signal)))
            return true;
    return false;
}

// The first option is the main thread, which Linux prefers.
static const struct thread *choose_receiver(int signal) {
    uint32_t count = 0;
    for (uint32_t slot = 0; slot < run->slot_count; slot++) count += accepts(&threads[slot], signal);
    uint32_t chosen = choose(ACTION_PICK, count);
    for (uint32_t slot = 0; slot < run->slot_count; slot++)
        if (accepts(&threads[slot], signal) && chosen-- == 0) return &threads[slot];
    return NULL;
}

static bool add_pending(struct pending_signal **list, const siginfo_t *information) {
    bool is_queued = information->si_signo >= __SIGRTMIN && information->si_code != SI_TIMER;
    if (!is_queued && signals_on(*list) & signal_bit(information->si_signo)) return false;
    while (*list) list = &(*list)->next;
    *list = scratch_allocate(sizeof **list);
    (*list)->information = *information;
    release(*list);
    return true;
}

bool send_signal(const struct thread *thread, const siginfo_t *information) {
    int signal = information->si_signo;
    touch(NULL, true);
    note_change();
    if (!thread) thread = choose_receiver(signal);
    if (thread && thread->is_finished) return true;
    struct posix_thread *target = thread ? &posix_threads[thread->slot] : NULL;
    bool is_awaited = target && target->awaited_signals & signal_bit(signal);
    bool is_blocked = !target || target->blocked_signals & signal_bit(signal);
    if (!is_blocked && !is_awaited && is_ignored(signal)) return true;
    UNDO_AFTER_RUN(forget_unclaimed);
    expect_interruptions();
    bool is_new = add_pending(target ? &target->pending_signals : &unclaimed, information);
    review_signal_descriptors();
    if (is_awaited)
        wake_all(&target->awaited_signals, UINT32_MAX);
    else if (!is_blocked)
        call_for_attention(thread);
    return is_new;
}

void raise_now(int signal) {
    siginfo_t information = {.si_signo = signal, .si_code = SI_TKILL};
    information.si_pid = process_id();
    send_signal(self, &information);
    deliver_signals();
}

void run_handler(siginfo_t *information, void *context) {
    struct posix_thread *me = posix_self();
    int signal = information->si_signo, earlier = me->interruption;
    struct sigaction action = *action_of(signal);
    uint64_t mask = me->blocked_signals, awaited = me->awaited_signals;
    me->blocked_signals |=
        signals_in(&action.sa_mask) | (action.sa_flags & SA_NODEFER ? 0 : signal_bit(signal));
    me->awaited_signals = 0;
    acquire(action_of(signal));
    if ((unsigned)action.sa_flags & SA_RESETHAND)
        set_action(signal, &(struct sigaction){.sa_handler = SIG_DFL});
    CALL_PROGRAM(action.sa_sigaction, action.sa_sigaction(signal, information, context));
    me->blocked_signals = mask;
    me->awaited_signals = awaited;
    me->interruption = action.sa_flags & SA_RESTART && earlier != EINTR ? ERESTART : EINTR;
}

static void take_default_action(int signal) {
    if (runs_by_itself()) {
        take_real_default_action(signal);
        return;
    }
    if (signal >= SIGSTOP && signal <= SIGTTOU)
        end_run(END_UNSUPPORTED, "the program stops itself with SIG%s", LIBC(sigabbrev_np)(signal));
    channel->outcome.code = signal;
    if (signal >= __SIGRTMIN) end_run(END_CRASH, "the process was ended by signal %d", signal);
    end_run(signal == SIGABRT ? END_ASSERTION : END_CRASH, "the process was ended by SIG%s (%s)",
            LIBC(sigabbrev_np)(signal), LIBC(sigdescr_np)(signal));
}

void deliver_signals(void) {
    const struct posix_thread *me = posix_self();
    if (!me->pending_signals && !unclaimed) return;
    siginfo_t information;
    while (take_signal(~(me->blocked_signals | me->awaited_signals), &information)) {
        ucontext_t context = {.uc_sigmask = {{me->blocked_signals}}};
        if (has_handler(action_of(information.si_signo)))
            run_handler(&information, &context);
        else if (!is_ignored(information.si_signo))
            take_default_action(information.si_signo);
    }
}
