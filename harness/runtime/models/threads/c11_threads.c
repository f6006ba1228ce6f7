// <threads.h>. glibc's own does not go through the pthread symbols, but its objects have their layout.
#include "models/locks/condition.h"
#include "models/locks/once.h"
#include "models/model.h"
#include "models/threads/posix_thread.h"

#include <threads.h>

static int result_of(int error) {
    switch (error) {
    case 0: return thrd_success;
    case EBUSY: return thrd_busy;
    case ETIMEDOUT: return thrd_timedout;
    case ENOMEM: return thrd_nomem;
    default: return thrd_error;
    }
}

static struct timeout utc(const struct timespec *time) { return (struct timeout){CLOCK_REALTIME, time}; }

INTERCEPT(int, thrd_create, thrd_t *handle, thrd_start_t routine, void *argument) {
    note_thread_start();
    PASS_THROUGH(thrd_create, handle, routine, argument);
    struct posix_thread start = {
        .routine = (void *(*)(void *))(void (*)(void))routine, .argument = argument, .returns_int = true};
    if (meet_fault(FAULT_THREADS, 1)) return result_of(EAGAIN);
    note_write(handle, sizeof *handle, CALLER);
    return result_of(thread_create(handle, NULL, start, CALLER));
}

INTERCEPT(int, thrd_join, thrd_t handle, int *result) {
    PASS_THROUGH(thrd_join, handle, result);
    void *value = NULL;
    posix_self()->joined_result = result;
    int error = thread_join(handle, &value, FOREVER, CALLER);
    if (!error) note_write(result, sizeof *result, CALLER);
    if (result && !error) *posix_self()->joined_result = (int)(intptr_t)value;
    return result_of(error);
}

INTERCEPT(int, thrd_detach, thrd_t handle) {
    PASS_THROUGH(thrd_detach, handle);
    return result_of(thread_detach(handle, CALLER));
}

INTERCEPT(void, thrd_exit, int result) {
    if (!self) LIBC(thrd_exit)(result);
    thread_exit((void *)(intptr_t)result, HERE);
}

INTERCEPT(thrd_t, thrd_current, void) { return self ? handle_of(self) : LIBC(thrd_current)(); }

INTERCEPT(void, thrd_yield, void) {
    if (self) yielding_step(OP_YIELD, self, HERE);
}

INTERCEPT(int, thrd_sleep, const struct timespec *duration, struct timespec *remaining) {
    PASS_THROUGH(thrd_sleep, duration, remaining);
    int error = sleep_for(duration, remaining, HERE);
    return error == EINTR ? -1 : error ? -2 : 0;
}

INTERCEPT(int, mtx_lock, mtx_t *mutex) {
    PASS_THROUGH(mtx_lock, mutex);
    return result_of(mutex_lock((pthread_mutex_t *)mutex, FOREVER, CALLER));
}

INTERCEPT(int, mtx_timedlock, mtx_t *mutex, const struct timespec *time) {
    PASS_THROUGH(mtx_timedlock, mutex, time);
    return result_of(mutex_lock((pthread_mutex_t *)mutex, utc(time), CALLER));
}

INTERCEPT(int, mtx_trylock, mtx_t *mutex) {
    PASS_THROUGH(mtx_trylock, mutex);
    return result_of(mutex_try((pthread_mutex_t *)mutex, CALLER));
}

// C11 has no error for this: the caller must hold the mutex, whatever its type.
static int require_holder(int error, const mtx_t *mutex, const char *action) {
    if (error == EPERM)
        end_run_at(END_MISUSE, mutex, NO_THREAD, "%s a mutex that this thread does not hold", action);
    return result_of(error);
}

INTERCEPT(int, mtx_unlock, mtx_t *mutex) {
    PASS_THROUGH(mtx_unlock, mutex);
    return require_holder(mutex_unlock((pthread_mutex_t *)mutex, CALLER), mutex, "unlock of");
}

INTERCEPT(void, mtx_destroy, mtx_t *mutex) {
    if (self) mutex_destroy((pthread_mutex_t *)mutex, CALLER);
}

INTERCEPT(int, cnd_wait, cnd_t *condition, mtx_t *mutex) {
    PASS_THROUGH(cnd_wait, condition, mutex);
    return require_holder(
        condition_wait((pthread_cond_t *)condition, (pthread_mutex_t *)mutex, FOREVER, CALLER), mutex,
        "wait with");
}

INTERCEPT(int, cnd_timedwait, cnd_t *condition, mtx_t *mutex, const struct timespec *time) {
    PASS_THROUGH(cnd_timedwait, condition, mutex, time);
    return require_holder(
        condition_wait((pthread_cond_t *)condition, (pthread_mutex_t *)mutex, utc(time), CALLER), mutex,
        "wait with");
}

INTERCEPT(int, cnd_signal, cnd_t *condition) {
    PASS_THROUGH(cnd_signal, condition);
    return result_of(condition_signal((pthread_cond_t *)condition, CALLER));
}

INTERCEPT(int, cnd_broadcast, cnd_t *condition) {
    PASS_THROUGH(cnd_broadcast, condition);
    return result_of(condition_broadcast((pthread_cond_t *)condition, CALLER));
}

INTERCEPT(void, cnd_destroy, cnd_t *condition) {
    if (self) condition_destroy((pthread_cond_t *)condition, CALLER);
}

INTERCEPT(void, call_once, once_flag *flag, void (*routine)(void)) {
    if (self)
        run_once((int *)flag, routine, CALLER);
    else
        LIBC(call_once)(flag, routine);
}

INTERCEPT(int, tss_create, tss_t *key, tss_dtor_t destructor) {
    note_write(key, sizeof *key, CALLER);
    return result_of(key_create(key, destructor));
}
INTERCEPT(void, tss_delete, tss_t key) { key_delete(key); }
INTERCEPT(void *, tss_get, tss_t key) { return key_get(key); }
INTERCEPT(int, tss_set, tss_t key, void *value) { return result_of(key_set(key, value)); }
