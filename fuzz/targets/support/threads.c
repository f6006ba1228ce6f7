// The threads of a target, and the limits on their calls.
#include "history.h"

enum { SETTLING_SECONDS = 100 }; // with --horizon 1, so long a sleep never ends early

static heddle_stop_source stop_source;
static pthread_t handles[MAX_THREADS];
static bool finished[MAX_THREADS];
static int created, settling, stop_requests, first_stop_request;
static time_t last_settling;
static const struct target *running;
static const struct call *current[MAX_THREADS];

UNWATCHED int threads_created(void) { return created; }

UNWATCHED pthread_t thread_handle(int thread) { return handles[thread]; }

UNWATCHED heddle_deadline next_settling(void) {
    time_t now = heddle_deadline_after(0).time.tv_sec; // first, because another thread may run in there
    if (last_settling == 0) last_settling = now;
    last_settling += SETTLING_SECONDS;
    return heddle_deadline_at(HEDDLE_CLOCK_MONOTONIC, (struct timespec){.tv_sec = last_settling});
}

UNWATCHED void settle(void) {
    heddle_deadline deadline = next_settling();
    settling++;
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &deadline.time, NULL);
    settling--;
    history_quiet();
}

bool has_passed(heddle_deadline deadline) {
    struct timespec now;
    clock_gettime(deadline.clock == HEDDLE_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC, &now);
    if (deadline.clock == HEDDLE_CLOCK_NONE) return false;
    return now.tv_sec != deadline.time.tv_sec ? now.tv_sec > deadline.time.tv_sec
                                              : now.tv_nsec >= deadline.time.tv_nsec;
}

static heddle_deadline soon_in_real_time(void) {
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    time.tv_nsec += HEDDLE_MILLISECOND;
    time.tv_sec += time.tv_nsec / HEDDLE_SECOND;
    time.tv_nsec %= HEDDLE_SECOND;
    return heddle_deadline_at(CLOCK_REALTIME, time);
}

struct limit make_limit(enum form form, heddle_stop_token stop) {
    struct limit limit = {form, heddle_deadline_never(), NULL};
    if (form == FORM_TIMED) limit.deadline = heddle_deadline_after(HEDDLE_MILLISECOND);
    if (form == FORM_TIMED_AND_STOPPABLE || form == FORM_REAL_TIME) limit.deadline = soon_in_real_time();
    if (form == FORM_EXPIRED) limit.deadline = heddle_deadline_after(-1);
    if (form == FORM_INVALID) limit.deadline = (heddle_deadline){HEDDLE_CLOCK_MONOTONIC, {0, HEDDLE_SECOND}};
    if (form == FORM_STOPPABLE || form == FORM_TIMED_AND_STOPPABLE) limit.stop = stop;
    return limit;
}

// Weighted towards the forms that wait.
static enum form pick_form(void) {
    if (IS_SMALL) return (enum form)pick(IS_SMALLEST ? FORM_TIMED : FORM_STOPPABLE);
    int number = pick(2 * FORM_COUNT);
    static const enum form common[] = {FORM_BLOCKING, FORM_TIMED, FORM_STOPPABLE};
    return number < FORM_COUNT ? (enum form)number : common[(number - FORM_COUNT) % 3];
}

UNWATCHED static void request_stop(int thread) {
    int id = history_start(thread, (struct plan){.operation = STOP_OPERATION}, FORM_BLOCKING)->id;
    if (stop_requests++ == 0) first_stop_request = id;
    heddle_stop_request(&stop_source);
    history_return(id, (struct outcome){0});
}

UNWATCHED void split_call(const struct call *call, struct outcome so_far, struct plan rest) {
    history_return(call->id, so_far);
    current[call->thread] = history_start(call->thread, rest, FORM_BLOCKING);
}

UNWATCHED static void make_call(int thread) {
    struct plan plan = running->plan(thread);
    struct limit limit = make_limit(plan.may_block ? pick_form() : FORM_BLOCKING, &stop_source);
    current[thread] = history_start(thread, plan, limit.form);
    struct outcome outcome = running->perform(current[thread], &limit);
    history_return(current[thread]->id, outcome);
    if (outcome.status == ETIMEDOUT) assert(has_passed(limit.deadline));
    if (outcome.status == ECANCELED) assert(limit.stop && stop_requests > 0);
    if (outcome.status == ECANCELED && stop_requests == 1) observe(first_stop_request);
}

UNWATCHED static void *work(void *number) {
    int thread = (int)(intptr_t)number;
    for (int left = 1 + pick_or(0, CALLS_PER_THREAD); left > 0; left--) {
        int surprise = pick_or(0, 12);
        if (surprise >= 9) settle();
        if (surprise == 8 || surprise == 9)
            request_stop(thread);
        else
            make_call(thread);
    }
    finished[thread] = true;
    return NULL;
}

UNWATCHED void run_target(const struct target *target) {
    running = target;
    for (int count = 2 + pick_or(0, MAX_THREADS - 1); created < count; created++)
        handles[created] = start_thread(work, (void *)(intptr_t)created);
    do settle();
    while (settling > 0);
    history_judge(target);
    for (int thread = 0; thread < created; thread++)
        if (finished[thread]) pthread_join(handles[thread], NULL);
}
