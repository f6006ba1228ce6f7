// Sending signals, keeping them pending and delivering them.
#include "models/signals/signals.h"

#include "base/run_state.h"
#include "carrier/fatal_signals.h"
#include "memory/handlers.h"
#include "models/model.h"
#include "models/processes/identity.h"
#include "models/threads/cancel.h"
#include "models/time/timers.h"
#include "scheduler/blind_spots.h"

#include <limits.h>
#include <ucontext.h>

struct pending_signal {
    struct pending_signal *next;
    siginfo_t information;
};

// As in Linux, one thread is told of each, and whichever looks first takes it.
RUN_STATE static struct pending_signal *for_process;

// An entry is a token for the order that its signal gives, so only a run with very many uses them again.
enum { FRESH_ENTRIES = 1024 };
RUN_STATE static struct pending_signal *spare;
RUN_STATE static size_t entry_count;

static uint64_t signals_on(const struct pending_signal *list) {
    uint64_t signals = 0;
    for (; list; list = list->next) signals |= signal_bit(list->information.si_signo);
    return signals;
}

uint64_t signals_pending_for(const struct thread *thread) {
    touch(&for_process, false);
    return signals_on(posix_threads[thread->slot].pending_signals) | signals_on(for_process);
}

static bool take_from(struct pending_signal **list, uint64_t wanted, siginfo_t *information) {
    wanted &= signals_on(*list);
    if (!wanted) return false;
    while ((*list)->information.si_signo != __builtin_ctzll(wanted) + 1) list = &(*list)->next;
    if (information) {
        *information = (*list)->information;
        acquire(*list);
    }
    struct pending_signal *taken = *list;
    *list = taken->next;
    taken->next = spare;
    spare = taken;
    return true;
}

static bool take_either(uint64_t wanted, uint64_t wanted_of_process, siginfo_t *information) {
    touch(&for_process, for_process);
    if (!take_from(&posix_self()->pending_signals, wanted, information) &&
        !take_from(&for_process, wanted_of_process, information))
        return false;
    note_change();
    review_signal_descriptors();
    return true;
}

bool take_signal(uint64_t wanted, siginfo_t *information) { return take_either(wanted, wanted, information); }

static void discard_from(struct pending_signal **list, uint64_t signals) {
    while (take_from(list, signals, NULL)) {
    }
}

void discard_signals(uint64_t signals) {
    discard_from(&for_process, signals);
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

// Real-time signals queue up, and so do those of different POSIX timers. Any other is pending only once.
static bool merges_with(const siginfo_t *pending, const siginfo_t *information) {
    if (information->si_code == SI_TIMER)
        return pending->si_code == SI_TIMER && pending->si_timerid == information->si_timerid;
    return pending->si_signo == information->si_signo && information->si_signo < __SIGRTMIN;
}

static bool add_pending(struct pending_signal **list, const siginfo_t *information) {
    for (; *list; list = &(*list)->next) {
        siginfo_t *pending = &(*list)->information;
        if (!merges_with(pending, information)) continue;
        if (information->si_code == SI_TIMER)
            pending->si_overrun =
                (int)LESSER((int64_t)pending->si_overrun + 1 + information->si_overrun, (int64_t)INT_MAX);
        return false;
    }
    *list = spare && entry_count++ >= FRESH_ENTRIES ? spare : model_allocate(sizeof **list);
    if (*list == spare) spare = spare->next;
    **list = (struct pending_signal){NULL, *information};
    release(*list);
    return true;
}

static void tell_of_signal(const struct thread *thread, int signal) {
    struct posix_thread *target = &posix_threads[thread->slot];
    if (target->awaited_signals & signal_bit(signal)) {
        wake_all(&target->awaited_signals, UINT32_MAX);
    } else if (!(target->blocked_signals & signal_bit(signal))) {
        target->is_signalled = true;
        call_for_attention(thread);
    }
}

static void pass_on(int signal) {
    touch(NULL, true);
    const struct thread *heir = NULL;
    for (const struct thread *thread = threads + run->slot_count; thread-- > threads;) {
        if (thread == self || !accepts(thread, signal)) continue;
        if (posix_threads[thread->slot].is_signalled) return;
        heir = thread;
    }
    if (heir) tell_of_signal(heir, signal);
}

void pass_on_signals(uint64_t refused) {
    touch(&for_process, false);
    for (refused &= signals_on(for_process); refused; refused &= refused - 1)
        pass_on(__builtin_ctzll(refused) + 1);
}

bool send_signal(const struct thread *thread, const siginfo_t *information) {
    int signal = information->si_signo;
    touch(NULL, true);
    note_change();
    bool is_for_process = !thread;
    if (!thread) thread = choose_receiver(signal);
    if (thread && thread->is_finished) return true;
    struct posix_thread *target = thread ? &posix_threads[thread->slot] : NULL;
    bool is_awaited = target && target->awaited_signals & signal_bit(signal);
    bool is_blocked = !target || target->blocked_signals & signal_bit(signal);
    if (!is_blocked && !is_awaited && is_ignored(signal)) return true;
    expect_interruptions();
    bool is_kept_by_process = !target || (is_for_process && !run->is_in_format_1);
    bool is_new = add_pending(is_kept_by_process ? &for_process : &target->pending_signals, information);
    review_signal_descriptors();
    if (thread) tell_of_signal(thread, signal);
    return is_new;
}

void raise_now(int signal) {
    siginfo_t information = {.si_signo = signal, .si_code = SI_TKILL};
    information.si_pid = process_id();
    send_signal(self, &information);
    deliver_signals();
}

static bool is_from_timer(const siginfo_t *information) {
    return information->si_code == SI_TIMER || information->si_code == SI_KERNEL;
}

void run_handler(siginfo_t *information, void *context) {
    struct posix_thread *me = posix_self();
    int signal = information->si_signo, earlier = me->interruption;
    struct sigaction action = *action_of(signal);
    uint64_t mask = me->blocked_signals, awaited = me->awaited_signals;
    me->blocked_signals |=
        signals_in(&action.sa_mask) | (action.sa_flags & SA_NODEFER ? 0 : signal_bit(signal));
    me->awaited_signals = 0;
    pass_on_signals(me->blocked_signals);
    acquire(action_of(signal));
    if ((unsigned)action.sa_flags & SA_RESETHAND)
        set_action(signal, &(struct sigaction){.sa_handler = SIG_DFL});
    if (action.sa_flags & SA_ONSTACK && me->signal_stack && !is_fault_signal(signal))
        note_blind_spot(BLIND_OWN_STACK, "its handlers");
    int error = errno;
    if (run->is_tracing)
        trace_detail((struct event){.kind = EVENT_HANDLER,
                                    .detail = is_from_timer(information) && has_repeating_timer(signal),
                                    .object = (uintptr_t)action.sa_sigaction,
                                    .value = signal});
    enter_handler();
    CALL_PROGRAM(action.sa_sigaction, action.sa_sigaction(signal, information, context));
    leave_handler(errno != error);
    if (run->is_tracing) trace_detail((struct event){.kind = EVENT_HANDLER_RETURN});
    me->is_signalled = true;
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
    note_giving_up();
    if (signal >= __SIGRTMIN) end_run(END_CRASH, "the process was ended by signal %d", signal);
    end_run(signal == SIGABRT ? END_ASSERTION : END_CRASH, "the process was ended by SIG%s (%s)",
            LIBC(sigabbrev_np)(signal), LIBC(sigdescr_np)(signal));
}

void deliver_signals(void) {
    struct posix_thread *me = posix_self();
    siginfo_t information;
    if (me->is_signalled) touch(&for_process, false);
    // One that comes while the thread is in the call that blocks it is left to the other threads.
    uint64_t left =
        me->is_signalled ? me->about_to_block & ~me->blocked_signals & signals_on(for_process) : 0;
    if (left && !vary(OP_SIGNAL_TIMING, 2)) left = 0;
    me->about_to_block = 0;
    while (me->pending_signals || for_process) {
        uint64_t wanted = ~(me->blocked_signals | me->awaited_signals);
        if (!take_either(wanted, me->is_signalled ? wanted & ~left : 0, &information)) break;
        ucontext_t context = {.uc_sigmask = {{me->blocked_signals}}};
        if (has_handler(action_of(information.si_signo)))
            run_handler(&information, &context);
        else if (!is_ignored(information.si_signo))
            take_default_action(information.si_signo);
    }
    me->is_signalled = false;
}
