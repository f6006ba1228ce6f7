// Timers in virtual time. While any is set, a thread of heddle's own sleeps until the next is due, so timers
// take part in the schedule like any other timeout.
#ifndef HEDDLE_MODELS_TIME_TIMERS_H
#define HEDDLE_MODELS_TIME_TIMERS_H

#include "models/time/clock.h"

#include <signal.h>

struct thread;

struct timer {
    struct timer *next;         // among those that are set
    int64_t deadline, interval; // the deadline is 0 while it is not set
    clockid_t clock;
    int signal;            // that it sends, or 0
    bool is_resting;       // as a timerfd does once it is readable: it expires no more until it is resumed
    bool is_on_wall_clock; // it was set for a date
    void (*expire)(struct timer *timer, uint64_t count);
};

// As timer_settime. Returns 0 or an error number.
int set_timer(struct timer *timer, bool is_absolute, const struct itimerspec *setting, struct itimerspec *old,
              uintptr_t code);
// The error that set_timer would give, or 0.
int check_timer_setting(const struct itimerspec *setting);
// As timer_gettime.
struct itimerspec timer_setting(const struct timer *timer);
void clear_timer(struct timer *timer);
void resume_timer(struct timer *timer);
// A thread that has seen the time pass must also see the timers that were due by then.
void expire_timers(void);
void move_wall_timers(int64_t change);
// In the child of a fork, which inherits none.
void forget_timers(void);

void note_timer_keeper(const struct thread *thread);
bool timer_keeper_is_alive(void);
bool has_repeating_timer(int signal);

#endif
