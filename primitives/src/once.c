// Once. A run that fails hands the turn straight to a waiter, so `is_running` is set whenever anybody waits.
#include "monitor.h"

#include <heddle/once.h>

enum { HAS_TURN = -1 };

int heddle_once_init(heddle_once *once) {
    *once = (heddle_once)HEDDLE_ONCE_INIT;
    return 0;
}

static void enter(heddle_once *once) {
    if (!heddle_monitor_enter(&once->monitor)) return;
    heddle_list_clear(&once->waiters);
    once->is_running = false;
}

int heddle_once_destroy(heddle_once *once) {
    heddle_platform_tell(HEDDLE_USES, once);
    enter(once);
    return heddle_monitor_retire(&once->monitor, once->is_running);
}

// Returns HAS_TURN, 0 if the function has succeeded, or why the limit ended the wait.
static int await_turn(heddle_once *once, const struct heddle_limit *limit) {
    enter(once);
    if (once->is_done) return heddle_monitor_leave_with(&once->monitor, 0);
    struct heddle_waiter waiter = {.object = once};
    if (once->is_running) return heddle_monitor_wait(&once->monitor, &once->waiters, &waiter, limit);
    once->is_running = true;
    return heddle_monitor_leave_with(&once->monitor, HAS_TURN);
}

static int end_turn(heddle_once *once, int status) {
    heddle_platform_tell(HEDDLE_USES, once);
    enter(once);
    once->is_running = status != 0 && once->waiters.first;
    if (once->is_running)
        heddle_monitor_serve(&once->monitor, &once->waiters, once->waiters.first)->status = HAS_TURN;
    if (status == 0) {
        heddle_note_releasing(&once->is_done);
        __atomic_store_n(&once->is_done, true, __ATOMIC_RELEASE);
        heddle_monitor_serve_all(&once->monitor, &once->waiters);
    }
    return heddle_monitor_leave_with(&once->monitor, status);
}

static inline int call(heddle_once *once, int (*function)(void *context), void *context,
                       const struct heddle_limit *limit) {
    if (!function) return EINVAL;
    heddle_platform_tell(HEDDLE_LOOKS, once);
    if (__atomic_load_n(&once->is_done, __ATOMIC_ACQUIRE)) {
        heddle_note_acquired(&once->is_done);
        return 0;
    }
    int status = await_turn(once, limit);
    return status == HAS_TURN ? end_turn(once, function(context)) : status;
}

int heddle_once_call(heddle_once *once, int (*function)(void *context), void *context) {
    return call(once, function, context, &heddle_no_limit);
}

int heddle_once_try_call(heddle_once *once, int (*function)(void *context), void *context) {
    return call(once, function, context, &heddle_never_block);
}

int heddle_once_call_until(heddle_once *once, int (*function)(void *context), void *context,
                           heddle_deadline deadline, heddle_stop_token stop) {
    if (!heddle_deadline_is_valid(&deadline)) return EINVAL;
    return call(once, function, context, HEDDLE_LIMIT(deadline, stop));
}
