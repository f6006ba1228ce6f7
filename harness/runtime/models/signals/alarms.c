// alarm, setitimer and timer_create. All of their clocks run in virtual time.
#include "base/run_state.h"
#include "models/model.h"
#include "models/processes/identity.h"
#include "models/signals/signals.h"
#include "models/time/timers.h"

#include <limits.h>
#include <sys/time.h>
#include <unistd.h>

struct posix_timer {
    struct timer timer;
    struct sigevent event;
    int id; // negative for those of setitimer
    int overruns;
    bool is_deleted;
};

// Those of setitimer come first. A timer_t is an index.
enum { INTERVAL_TIMERS = 3 };
RUN_STATE static struct posix_timer **created;
RUN_STATE static size_t created_count, capacity;

static void *notify_in_thread(void *argument) {
    const struct sigevent *event = argument;
    CALL_PROGRAM(event->sigev_notify_function, event->sigev_notify_function(event->sigev_value));
    return NULL;
}

static void expire(struct timer *timer, uint64_t count) {
    struct posix_timer *posix = (struct posix_timer *)timer;
    const struct sigevent *event = &posix->event;
    siginfo_t information = {.si_signo = timer->signal, .si_code = SI_KERNEL};
    if (posix->id >= 0) {
        information.si_code = SI_TIMER;
        information.si_timerid = posix->id;
        information.si_value = event->sigev_value;
        information.si_overrun = (int)LESSER(count - 1, (uint64_t)INT_MAX / 2);
    }
    const struct thread *thread =
        event->sigev_notify == SIGEV_THREAD_ID ? thread_with_kernel_id(event->_sigev_un._tid) : NULL;
    bool was_pending = timer->signal && !send_signal(thread, &information);
    posix->overruns = (was_pending ? posix->overruns % (INT_MAX / 2) + 1 : 0) + information.si_overrun;
    if (event->sigev_notify != SIGEV_THREAD) return;
    pthread_t handle;
    struct posix_thread start = {.routine = notify_in_thread, .argument = &posix->event, .is_detached = true};
    thread_create(&handle, NULL, start, (uintptr_t)event->sigev_notify_function);
}

static struct posix_timer *add_timer(clockid_t clock, struct sigevent event) {
    struct posix_timer *posix = model_allocate(sizeof *posix);
    bool sends_signal = event.sigev_notify == SIGEV_SIGNAL || event.sigev_notify == SIGEV_THREAD_ID;
    posix->timer =
        (struct timer){.clock = clock, .signal = sends_signal ? event.sigev_signo : 0, .expire = expire};
    posix->event = event;
    posix->id = (int)created_count - INTERVAL_TIMERS;
    created = model_grow(created, created_count, &capacity, sizeof *created);
    return created[created_count++] = posix;
}

static void step_on_timers(uintptr_t place) {
    static const int signals[] = {
        [ITIMER_REAL] = SIGALRM, [ITIMER_VIRTUAL] = SIGVTALRM, [ITIMER_PROF] = SIGPROF};
    step(OP_CONTROL, &created, place);
    while (created_count < INTERVAL_TIMERS)
        add_timer(created_count == ITIMER_REAL ? CLOCK_MONOTONIC : CLOCK_PROCESS_CPUTIME_ID,
                  (struct sigevent){.sigev_signo = signals[created_count]});
}

static struct itimerval in_microseconds(struct itimerspec setting) {
    return (struct itimerval){timeval_of(setting.it_interval), timeval_of(setting.it_value)};
}

INTERCEPT(int, setitimer, __itimer_which_t which, const struct itimerval *setting, struct itimerval *old) {
    PASS_THROUGH(setitimer, which, setting, old);
    if ((unsigned)which >= INTERVAL_TIMERS) return fail_with(EINVAL);
    step_on_timers(HERE);
    struct itimerspec wanted = {0}, before;
    if (setting && (setting->it_value.tv_sec || setting->it_value.tv_usec))
        wanted = (struct itimerspec){timespec_from(setting->it_interval), timespec_from(setting->it_value)};
    if (fail_with(set_timer(&created[which]->timer, false, &wanted, &before, CALLER))) return -1;
    if (old) *old = in_microseconds(before);
    return 0;
}

INTERCEPT(int, getitimer, __itimer_which_t which, struct itimerval *setting) {
    PASS_THROUGH(getitimer, which, setting);
    if ((unsigned)which >= INTERVAL_TIMERS) return fail_with(EINVAL);
    step_on_timers(HERE);
    read_clock(HERE);
    *setting = in_microseconds(timer_setting(&created[which]->timer));
    return 0;
}

enum { MILLION = 1000000 };

INTERCEPT(unsigned, alarm, unsigned seconds) {
    struct itimerval old = {0};
    intercepted_setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {seconds, 0}}, &old);
    struct timeval left = old.it_value;
    return (unsigned)left.tv_sec + (left.tv_usec >= MILLION / 2 || (!left.tv_sec && left.tv_usec));
}

INTERCEPT(useconds_t, ualarm, useconds_t first, useconds_t interval) {
    struct itimerval old;
    if (intercepted_setitimer(ITIMER_REAL, &(struct itimerval){{0, interval}, {0, first}}, &old))
        return (useconds_t)-1;
    return (useconds_t)(old.it_value.tv_sec * MILLION + old.it_value.tv_usec);
}

static bool is_valid_event(const struct sigevent *event) {
    if (event->sigev_notify == SIGEV_NONE || event->sigev_notify == SIGEV_THREAD) return true;
    if (event->sigev_notify == SIGEV_THREAD_ID && !thread_with_kernel_id(event->_sigev_un._tid)) return false;
    return (event->sigev_notify == SIGEV_SIGNAL || event->sigev_notify == SIGEV_THREAD_ID) &&
           is_signal(event->sigev_signo);
}

INTERCEPT(int, timer_create, clockid_t clock, struct sigevent *event, timer_t *handle) {
    PASS_THROUGH(timer_create, clock, event, handle);
    if (!is_known_clock(clock) || (event && !is_valid_event(event))) return fail_with(EINVAL);
    note_write(handle, sizeof *handle, CALLER);
    step_on_timers(HERE);
    *handle = (timer_t)created_count;
    add_timer(clock,
              event ? *event : (struct sigevent){.sigev_signo = SIGALRM, .sigev_value.sival_ptr = *handle});
    return 0;
}

// Sets errno if there is none.
static struct posix_timer *timer_named(timer_t handle, uintptr_t place) {
    size_t index = (size_t)handle;
    step_on_timers(place);
    if (index >= INTERVAL_TIMERS && index < created_count && !created[index]->is_deleted)
        return created[index];
    errno = EINVAL;
    return NULL;
}

INTERCEPT(int, timer_settime, timer_t handle, int flags, const struct itimerspec *setting,
          struct itimerspec *old) {
    PASS_THROUGH(timer_settime, handle, flags, setting, old);
    struct posix_timer *posix = timer_named(handle, HERE);
    return posix ? fail_with(set_timer(&posix->timer, flags & TIMER_ABSTIME, setting, old, CALLER)) : -1;
}

INTERCEPT(int, timer_gettime, timer_t handle, struct itimerspec *setting) {
    PASS_THROUGH(timer_gettime, handle, setting);
    const struct posix_timer *posix = timer_named(handle, HERE);
    read_clock(HERE);
    if (posix) *setting = timer_setting(&posix->timer);
    return posix ? 0 : -1;
}

INTERCEPT(int, timer_getoverrun, timer_t handle) {
    PASS_THROUGH(timer_getoverrun, handle);
    const struct posix_timer *posix = timer_named(handle, HERE);
    return posix ? posix->overruns : -1;
}

INTERCEPT(int, timer_delete, timer_t handle) {
    PASS_THROUGH(timer_delete, handle);
    struct posix_timer *posix = timer_named(handle, HERE);
    if (!posix) return -1;
    clear_timer(&posix->timer);
    posix->is_deleted = true;
    return 0;
}
