// pthread_cancel, and the sleeps that it or a signal may end.
#include "models/threads/cancel.h"

#include "base/run_state.h"
#include "memory/handlers.h"
#include "memory/race_search.h"
#include "models/model.h"
#include "models/signals/signals.h"

static const char cancels;
RUN_STATE static bool has_interruptions;

void expect_interruptions(void) { has_interruptions = true; }

bool may_be_interrupted(void) { return has_interruptions; }

static void cancel_if_asynchronous(uintptr_t place) {
    if (posix_self()->cancels_anywhere) cancellation_point(place);
}

void attend(void) {
    // A sleep at a cancellation point has tidying of its own to do first, such as taking its mutex.
    bool is_left_to_sleep = posix_self()->is_cancelled_asleep;
    deliver_signals();
    if (!is_left_to_sleep) cancel_if_asynchronous(self->place);
}

void call_for_attention(const struct thread *thread) {
    expect_interruptions();
    ask_attention(thread, attend);
    struct posix_thread *posix = &posix_threads[thread->slot];
    if (thread->wait && (thread->wait->operation == OP_WAIT || thread->wait->operation == OP_BARRIER))
        posix->left_wait = thread->object;
    posix->was_interrupted_asleep |= is_blocked(thread);
    interrupt(thread);
}

INLINED void notify_those_in_handlers(const void *object) {
    for (uint32_t slot = 0; UNLIKELY(has_interruptions) && slot < run->slot_count; slot++)
        if (posix_threads[slot].left_wait == object) posix_threads[slot].left_wait = NULL;
}

bool returns_to_wait(void) {
    bool has_heard_nothing = posix_self()->left_wait;
    posix_self()->left_wait = NULL;
    return has_heard_nothing;
}

void await_cancel(uintptr_t code) { offer_call_as_step(&cancels, code); }

void cancel_after_call(uintptr_t code) {
    if (!cancels_completed_calls() || posix_self()->refuses_cancel) return;
    await_cancel(code);
    if (is_overtaken_by_cancel()) cancellation_point(place_of(code));
}

bool hold_off_cancel(void) {
    struct posix_thread *me = posix_self();
    bool holds_off = !me->refuses_cancel && !me->cancels_anywhere;
    me->refuses_cancel |= holds_off;
    return holds_off;
}

void allow_cancel(const bool *was_held_off) {
    if (*was_held_off && !posix_self()->is_ending) posix_self()->refuses_cancel = false;
}

void step_before_blocking(const void *object, uintptr_t place) {
    if (UNLIKELY(may_have_handlers()) && run->live_count > 1)
        step_unless_format_1(OP_SIGNAL_WINDOW, object, place);
}

int sleep_interruptibly(const struct wait *wait) {
    struct posix_thread *me = posix_self();
    cancellation_point(wait->place);
    if (meet_fault(FAULT_INTERRUPTS, 1)) return EINTR;
    me->interruption = 0;
    enum wake_cause cause = sleep_on(wait);
    if (cause != WAKE_INTERRUPT && is_overtaken_by_cancel()) cancellation_point(wait->place);
    if (cause != WAKE_INTERRUPT) return cause == WAKE_TIMEOUT ? ETIMEDOUT : 0;
    cancellation_point(wait->place);
    return me->interruption;
}

static bool waits_at_cancellation_point(const struct thread *thread) {
    if (thread->wait)
        return thread->wait->operation != OP_FUTEX_WAIT && thread->wait->operation != OP_BARRIER;
    return thread->operation == OP_JOIN || thread->operation == OP_SEM_WAIT;
}

// Called in each round of a loop that has no way out. A thread that has been cancelled is meant to end.
EXPORT void __heddle_round(void) {
    if (self && !posix_self()->is_cancelled) note_round();
}

INTERCEPT(int, pthread_cancel, pthread_t handle) {
    PASS_THROUGH(pthread_cancel, handle);
    step(OP_CANCEL, thread_of(handle, "cancellation"), HERE);
    touch(NULL, true);
    const struct thread *thread = thread_of(handle, "cancellation");
    struct posix_thread *target = &posix_threads[thread->slot];
    if (thread->is_finished || target->is_cancelled) return 0;
    target->is_cancelled = true;
    if (thread != self) make_steps_for((uintptr_t)&cancels);
    note_change();
    if (thread == self) {
        cancel_if_asynchronous(HERE);
    } else if (!target->refuses_cancel && waits_at_cancellation_point(thread)) {
        target->is_cancelled_asleep = true;
        interrupt(thread);
    } else if (!target->refuses_cancel && target->cancels_anywhere) {
        call_for_attention(thread);
    }
    return 0;
}

INTERCEPT(void, pthread_testcancel, void) {
    if (!self) return;
    step(OP_TEST_CANCEL, &posix_self()->is_cancelled, HERE);
    cancellation_point(HERE);
    note_poll(&posix_self()->is_cancelled);
}

// The second value of both settings is 1: PTHREAD_CANCEL_DISABLE and PTHREAD_CANCEL_ASYNCHRONOUS.
static int change_setting(bool *setting, int value, int *old, uintptr_t code) {
    if (value != 0 && value != 1) return EINVAL;
    if (old) *old = *setting;
    // A cancel may come just before the change.
    if (run->live_count > 1) await_cancel(code);
    *setting = value;
    set_cancellable_anywhere(posix_self()->cancels_anywhere && !posix_self()->refuses_cancel);
    cancel_if_asynchronous(place_of(code));
    return 0;
}

INTERCEPT(int, pthread_setcancelstate, int state, int *old) {
    PASS_THROUGH(pthread_setcancelstate, state, old);
    // Once a thread is on its way out, nothing enables cancellation again.
    bool unused = true;
    return change_setting(posix_self()->is_ending ? &unused : &posix_self()->refuses_cancel, state, old,
                          CALLER);
}

INTERCEPT(int, pthread_setcanceltype, int type, int *old) {
    PASS_THROUGH(pthread_setcanceltype, type, old);
    return change_setting(&posix_self()->cancels_anywhere, type, old, CALLER);
}
