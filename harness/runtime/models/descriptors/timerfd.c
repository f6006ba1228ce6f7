// Timers as descriptors. A timerfd is an eventfd to which a virtual timer adds its expirations.
#include "models/descriptors/descriptor_table.h"
#include "models/model.h"

#include <sys/eventfd.h>
#include <sys/timerfd.h>
#include <unistd.h>

static void add_expirations(struct timer *timer, uint64_t count) {
    timer->is_resting = true;
    for (int descriptor = 0; descriptor < descriptor_limit(); descriptor++) {
        const struct description *description = known_description(descriptor);
        if (!description || &description->timer != timer) continue;
        release(description->object);
        system_call(SYS_write, descriptor, &count, sizeof count);
        wake_ready_watchers();
        return;
    }
}

ssize_t read_expirations(int descriptor, void *buffer, size_t size) {
    struct timer *timer = &description_of(descriptor)->timer;
    if (timer->is_resting) resume_timer(timer);
    expire_timers();
    timer->is_resting = false;
    return REAL(read)(descriptor, buffer, size);
}

INTERCEPT(int, timerfd_create, clockid_t clock, int flags) {
    PASS_THROUGH(timerfd_create, clock, flags);
    end_set_up();
    if (flags & ~(TFD_CLOEXEC | TFD_NONBLOCK) || (!is_wait_clock(clock) && clock != CLOCK_BOOTTIME))
        return fail_with(EINVAL);
    int descriptor = add_descriptor(REAL(eventfd)(0, flags), DESCRIPTOR_TIMER);
    if (descriptor >= 0)
        description_of(descriptor)->timer = (struct timer){.clock = clock, .expire = add_expirations};
    return descriptor;
}

static struct timer *timer_of(int descriptor, uintptr_t place) {
    step(OP_CONTROL, description_of(descriptor)->object, place);
    struct description *description = description_of_kind(descriptor, DESCRIPTOR_TIMER);
    return description ? &description->timer : NULL;
}

INTERCEPT(int, timerfd_settime, int descriptor, int flags, const struct itimerspec *setting,
          struct itimerspec *old) {
    PASS_THROUGH(timerfd_settime, descriptor, flags, setting, old);
    struct timer *timer = timer_of(descriptor, HERE);
    if (!timer) return -1;
    if (flags & ~(TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET)) return fail_with(EINVAL);
    expire_timers();
    int error = check_timer_setting(setting);
    if (error) return fail_with(error);
    uint64_t dropped;
    if (system_call(SYS_poll, (&(struct pollfd){descriptor, POLLIN, 0}), 1, 0) > 0)
        system_call(SYS_read, descriptor, &dropped, sizeof dropped);
    return fail_with(set_timer(timer, flags & TFD_TIMER_ABSTIME, setting, old, CALLER));
}

INTERCEPT(int, timerfd_gettime, int descriptor, struct itimerspec *setting) {
    PASS_THROUGH(timerfd_gettime, descriptor, setting);
    read_clock(HERE);
    const struct timer *timer = timer_of(descriptor, HERE);
    if (timer) *setting = timer_setting(timer);
    return timer ? 0 : -1;
}
