// pthread_exit, and the cleanup handlers of C. As in glibc, the stack is unwound by force, and the unwinding
// stops at each pthread_cleanup_push to jump to its handler.
#include "carrier/carrier.h"
#include "models/model.h"
#include "models/threads/posix_thread.h"
#include "scheduler/tracing.h"

#include <setjmp.h>

DECLARE_MODEL(pthread_setcanceltype);

static _Noreturn void jump_to_next_cleanup(void) {
    struct posix_thread *me = posix_self();
    __pthread_unwind_buf_t *cleanup = me->cleanups;
    if (!cleanup) thread_end(me->result);
    me->cleanups = link_of_cleanup(cleanup)->outer;
    sanitizer_leave_frames();
    LIBC(_longjmp)(jump_of_cleanup(cleanup), 1);
    __builtin_unreachable();
}

static _Unwind_Reason_Code stop_at_cleanup(int version, _Unwind_Action actions, _Unwind_Exception_Class class,
                                           struct _Unwind_Exception *exception,
                                           struct _Unwind_Context *context, void *unused) {
    (void)version, (void)class, (void)exception, (void)unused;
    __pthread_unwind_buf_t *cleanup = posix_self()->cleanups;
    if (actions & _UA_END_OF_STACK ||
        (cleanup && _Unwind_GetCFA(context) >= link_of_cleanup(cleanup)->stack_pointer))
        jump_to_next_cleanup();
    return _URC_NO_REASON;
}

static void refuse_to_be_caught(_Unwind_Reason_Code reason, struct _Unwind_Exception *exception) {
    (void)reason, (void)exception;
    end_run(END_ASSERTION, "a catch block did not rethrow the end of its thread");
}

static _Noreturn void unwind(void) {
    struct posix_thread *me = posix_self();
    if (me->unwinding) {
        sanitizer_leave_frames();
        _Unwind_ForcedUnwind(me->unwinding, stop_at_cleanup, NULL);
    }
    jump_to_next_cleanup();
}

static _Unwind_Reason_Code look_for_destructors(struct _Unwind_Context *context, void *found) {
    *(bool *)found |= _Unwind_GetLanguageSpecificData(context) != NULL;
    return _URC_NO_REASON;
}

// Unwinding costs more than a whole run, and plain C has no use for it.
static bool has_destructors_on_stack(uintptr_t from) {
    static uintptr_t plain_places[64];
    const struct thread *me = self;
    // The models have cleanups too, and one place may be cancelled at several depths inside them.
    uintptr_t depth = carrier_stack(me).end - (uintptr_t)__builtin_frame_address(0);
    uintptr_t place = mix(mix(from, me->routine), depth), *known = &plain_places[place >> 58];
    // With no depth of calls, the code has no hooks, and a place says nothing about its callers.
    if (*known == place && me->depth) return false;
    bool found = false;
    swap_self(NULL);
    _Unwind_Backtrace(look_for_destructors, &found);
    swap_self(me);
    if (!found) *known = place;
    return found;
}

void thread_exit(void *result, uintptr_t place) {
    struct posix_thread *me = posix_self();
    if (run->is_tracing && result == PTHREAD_CANCELED && me->is_cancelled)
        trace_detail((struct event){.kind = EVENT_CANCELLED});
    begin_ending(result);
    if (has_destructors_on_stack(place)) {
        me->unwinding = model_allocate(sizeof *me->unwinding);
        me->unwinding->exception_cleanup = refuse_to_be_caught;
    }
    unwind();
}

INTERCEPT(void, pthread_exit, void *result) {
    if (!self) LIBC(pthread_exit)(result);
    thread_exit(result, HERE);
}

INTERCEPT(void, __pthread_register_cancel, __pthread_unwind_buf_t *cleanup) {
    if (!self) return;
    link_of_cleanup(cleanup)->outer = posix_self()->cleanups;
    link_of_cleanup(cleanup)->stack_pointer = (uintptr_t)__builtin_dwarf_cfa();
    posix_self()->cleanups = cleanup;
}

INTERCEPT(void, __pthread_unregister_cancel, __pthread_unwind_buf_t *cleanup) {
    if (self) posix_self()->cleanups = link_of_cleanup(cleanup)->outer;
}

// pthread_cleanup_push_defer_np and pthread_cleanup_pop_restore_np.
INTERCEPT(void, __pthread_register_cancel_defer, __pthread_unwind_buf_t *cleanup) {
    if (!self) return;
    intercepted___pthread_register_cancel(cleanup);
    link_of_cleanup(cleanup)->stack_pointer = (uintptr_t)__builtin_dwarf_cfa();
    link_of_cleanup(cleanup)->cancelled_anywhere = posix_self()->cancels_anywhere;
    posix_self()->cancels_anywhere = false;
}

INTERCEPT(void, __pthread_unregister_cancel_restore, __pthread_unwind_buf_t *cleanup) {
    intercepted___pthread_unregister_cancel(cleanup);
    if (link_of_cleanup(cleanup)->cancelled_anywhere)
        intercepted_pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
}

INTERCEPT(void, __pthread_unwind_next, __pthread_unwind_buf_t *cleanup) {
    (void)cleanup;
    unwind();
}
