// The list of timers, and the thread that expires them.
#include "models/time/timers.h"

#include "base/run_state.h"
#include "models/model.h"
#include "models/processes/children.h"
#include "models/signals/signals.h"

RUN_STATE static struct timer *timers;
RUN_STATE static const struct thread *keeper;

void note_timer_keeper(const struct thread *thread) { keeper = thread; }

bool timer_keeper_is_alive(void) { return keeper; }

bool has_repeating_timer(int signal) {
    for (const struct timer *timer = timers; timer; timer = timer->next)
        if (timer->signal == signal && timer->interval) return true;
    return false;
}

void forget_timers(void) {
    for (; timers; timers = timers->next) timers->deadline = 0;
    keeper = NULL;
}

static int64_t due_at(const struct timer *timer) {
    if (timer->is_resting || timer->deadline == NO_DEADLINE) return NO_DEADLINE;
    return timer->deadline + (keeper ? keeper->unnoticed_time : 0);
}

static struct timer *earliest_timer(void) {
    struct timer *earliest = timers;
    for (struct timer *timer = timers; timer; timer = timer->next)
        if (due_at(timer) <= due_at(earliest)) earliest = timer;
    return earliest;
}

static void unlist(struct timer *timer) {
    for (struct timer **link = &timers; *link; link = &(*link)->next) {
        if (*link != timer) continue;
        *link = timer->next;
        break;
    }
    timer->deadline = 0;
}

void resume_timer(struct timer *timer) {
    timer->is_resting = false;
    wake_all(&timers, UINT32_MAX);
}

void move_wall_timers(int64_t change) {
    for (struct timer *timer = timers; timer; timer = timer->next)
        if (timer->is_on_wall_clock && timer->deadline != NO_DEADLINE)
            timer->deadline = GREATER(timer->deadline + change, 1);
    wake_all(&timers, UINT32_MAX);
}

void clear_timer(struct timer *timer) {
    unlist(timer);
    resume_timer(timer);
}

// An alarm that would end a program which is stuck or very long is a watchdog, and hides what is wrong.
static bool is_watchdog(const struct timer *timer) {
    if (!timer->signal || runs_by_itself() || action_of(timer->signal)->sa_handler != SIG_DFL ||
        !would_act_on(timer->signal) || !posix_self()->is_timer_keeper)
        return false;
    if (another_thread_can_run()) return run->steps >= rules->max_steps / 2;
    return next_deadline() == NO_DEADLINE && !has_live_children();
}

void expire_timers(void) {
    for (struct timer *timer; timers && due_at(timer = earliest_timer()) <= run->now;) {
        int64_t count = timer->interval ? (run->now - timer->deadline) / timer->interval + 1 : 1;
        bool is_dropped = is_watchdog(timer);
        timer->deadline += count * timer->interval;
        if (!timer->interval || is_dropped) unlist(timer);
        touch(NULL, true);
        acquire(timer);
        note_room_for_choice();
        if (!is_dropped) timer->expire(timer, (uint64_t)count);
        deliver_signals();
    }
}

static void *keep_timers(void *unused) {
    if (run->is_tracing)
        trace_event((struct event){.kind = EVENT_NAME, .other = self->id, .value = 1}, false);
    for (expire_timers(); timers; expire_timers())
        sleep_on(&(struct wait){.operation = OP_SLEEP,
                                .object = &timers,
                                .place = lasting((uintptr_t)keep_timers),
                                .deadline = due_at(earliest_timer())});
    keeper = NULL;
    return unused;
}

static void start_keeper(uintptr_t code) {
    pthread_t handle;
    thread_create(&handle, NULL,
                  (struct posix_thread){.routine = keep_timers,
                                        .is_detached = true,
                                        .is_timer_keeper = true,
                                        .blocked_signals = UINT64_MAX},
                  code);
}

struct itimerspec timer_setting(const struct timer *timer) {
    expire_timers();
    int64_t left = timer->deadline ? timer->deadline - run->now : 0;
    if (timer->is_resting && timer->interval && left <= 0) left = timer->interval + left % timer->interval;
    return (struct itimerspec){timespec_of(timer->interval), timespec_of(left)};
}

int check_timer_setting(const struct itimerspec *setting) {
    if (!setting) return EFAULT;
    return is_valid_duration(&setting->it_value) && is_valid_duration(&setting->it_interval) ? 0 : EINVAL;
}

int set_timer(struct timer *timer, bool is_absolute, const struct itimerspec *setting, struct itimerspec *old,
              uintptr_t code) {
    int error = check_timer_setting(setting);
    if (error) return error;
    struct itimerspec wanted = *setting;
    struct itimerspec before = timer_setting(timer);
    if (old) *old = before;
    clear_timer(timer);
    int64_t next = deadline_after(&wanted.it_interval);
    timer->interval = next == NO_DEADLINE ? 0 : next - run->now;
    if (!wanted.it_value.tv_sec && !wanted.it_value.tv_nsec) return 0;
    timer->deadline =
        is_absolute ? deadline_at(timer->clock, &wanted.it_value) : deadline_after(&wanted.it_value);
    note_wait_on_clock(timer->clock);
    timer->is_on_wall_clock = is_absolute && is_wall_clock(timer->clock);
    // 0 would mean that it is not set.
    if (!timer->deadline) advance_clock(timer->deadline = 1);
    timer->next = timers;
    timers = timer;
    release(timer);
    if (!timer_keeper_is_alive()) start_keeper(code);
    return 0;
}
