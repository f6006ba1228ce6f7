// poll, select and epoll.
#include "models/descriptors/descriptor_table.h"
#include "models/model.h"
#include "models/signals/signals.h"
#include "models/threads/cancel.h"

#include <alloca.h>
#include <sys/epoll.h>
#include <sys/select.h>

enum { ON_THE_STACK = FD_SETSIZE, MAX_ENTRIES = 1 << 20 };

#define NEW_ENTRIES(count)                                                                                   \
    ((count) <= ON_THE_STACK ? alloca((count) * sizeof(struct pollfd))                                       \
                             : model_allocate((count) * sizeof(struct pollfd)))

struct polling {
    const struct pollfd *entries;
    size_t count;
    int64_t deadline;
    const sigset_t *mask;
    uintptr_t code;
    int (*look)(const struct polling *polling); // the real call, with no time to wait
    void *results;
    int most;
    bool is_never_restarted; // a signal ends its sleep even if another thread takes the signal
};

struct sleep {
    const struct polling *polling;
    struct pollfd *watched;
};

// Also when the thread is cancelled.
static void let_go_of_copies(const struct sleep *sleep) {
    for (size_t index = 0; index < sleep->polling->count; index++) {
        int original = sleep->polling->entries[index].fd;
        let_go_of_descriptor(&(struct held_descriptor){original, &sleep->watched[index].fd});
        sleep->watched[index].fd = original;
    }
}

static int sleep_until_ready(const struct polling *polling, struct watcher *watcher) {
    __attribute__((cleanup(let_go_of_copies), unused)) struct sleep sleep = {polling, watcher->entries};
    posix_self()->was_interrupted_asleep = false;
    int error = watch(watcher);
    if (!error && polling->is_never_restarted && posix_self()->was_interrupted_asleep) return EINTR;
    return error == ERESTART ? EINTR : error;
}

static int keep_looking(const struct polling *polling, struct watcher *watcher) {
    struct posix_thread *me = posix_self();
    uint64_t mask = me->blocked_signals;
    for (int error = 0;;) {
        for (size_t index = 0; index < polling->count; index++)
            look_at_descriptor(polling->entries[index].fd);
        await_prompt_answer(watcher);
        int ready = AS_CALLED_FROM(polling->code, polling->look(polling));
        if (ready || error == ETIMEDOUT) return ready;
        me->interruption = 0;
        if (polling->mask) swap_signal_mask(signals_in(polling->mask));
        error = me->interruption                ? EINTR
                : polling->deadline <= run->now ? ETIMEDOUT
                                                : sleep_until_ready(polling, watcher);
        if (polling->mask) swap_signal_mask(mask);
        if (error == EINTR) return fail_with(EINTR);
    }
}

static int poll_until(struct polling polling) {
    // A sleep has one object, so it is that of the first descriptor.
    const void *object = polling.count ? description_of(polling.entries->fd)->object : NO_OBJECT;
    struct watcher watcher = {.wait = {OP_POLL, object, place_of(polling.code), .deadline = polling.deadline},
                              .entries = NEW_ENTRIES(polling.count),
                              .count = polling.count,
                              .named = polling.count ? polling.entries->fd : -1};
    if (polling.count) memcpy(watcher.entries, polling.entries, polling.count * sizeof *polling.entries);
    step(OP_POLL, object, watcher.wait.place);
    cancellation_point(watcher.wait.place);
    int ready = keep_looking(&polling, &watcher);
    note_poll(object);
    return ready;
}

static int64_t deadline_in_milliseconds(int milliseconds) {
    return milliseconds < 0 ? NO_DEADLINE : run->now + milliseconds * INT64_C(1000000);
}

static void acquire_ready(const struct pollfd *entries, size_t count) {
    for (size_t index = 0; index < count; index++) {
        const struct description *description =
            entries[index].revents ? known_description(entries[index].fd) : NULL;
        if (description) acquire(description->object);
    }
}

static int look_with_poll(const struct polling *polling) {
    int ready = REAL(poll)(polling->results, polling->count, 0);
    if (ready > 0) acquire_ready(polling->results, polling->count);
    return ready;
}

static int poll_entries(struct pollfd *entries, nfds_t count, int64_t deadline, const sigset_t *mask,
                        uintptr_t code) {
    if (count > MAX_ENTRIES) return fail_with(EINVAL);
    return poll_until(
        (struct polling){entries, count, deadline, mask, code, look_with_poll, .results = entries});
}

INTERCEPT(int, poll, struct pollfd *entries, nfds_t count, int milliseconds) {
    PASS_THROUGH(poll, entries, count, milliseconds);
    return poll_entries(entries, count, deadline_in_milliseconds(milliseconds), NULL, CALLER);
}

INTERCEPT(int, ppoll, struct pollfd *entries, nfds_t count, const struct timespec *duration,
          const sigset_t *mask) {
    PASS_THROUGH(ppoll, entries, count, duration, mask);
    if (duration && !is_valid_duration(duration)) return fail_with(EINVAL);
    return poll_entries(entries, count, deadline_after(duration), mask, CALLER);
}

INTERCEPT(int, __poll_chk, struct pollfd *entries, nfds_t count, int milliseconds, size_t room) {
    check_room(count, room / sizeof *entries);
    return intercepted_poll(entries, count, milliseconds);
}

INTERCEPT(int, __ppoll_chk, struct pollfd *entries, nfds_t count, const struct timespec *duration,
          const sigset_t *mask, size_t room) {
    check_room(count, room / sizeof *entries);
    return intercepted_ppoll(entries, count, duration, mask);
}

// What each set of select asks of poll, and which answers count for it.
static const short asked[] = {POLLIN, POLLOUT, POLLPRI};
static const short answers[] = {POLLIN | POLLHUP | POLLERR, POLLOUT | POLLERR, POLLPRI};

static bool is_answered(struct pollfd entry, size_t set) {
    return entry.events & asked[set] && entry.revents & answers[set];
}

static int look_for_select(const struct polling *polling) {
    struct pollfd *entries = polling->results;
    int ready = 0;
    system_call(SYS_poll, entries, polling->count, 0);
    for (size_t index = 0; index < polling->count; index++) {
        if (entries[index].revents & POLLNVAL) return fail_with(EBADF);
        for (size_t set = 0; set < COUNT_OF(asked); set++) ready += is_answered(entries[index], set);
    }
    acquire_ready(entries, polling->count);
    return ready;
}

static int select_until(int limit, fd_set *const sets[3], int64_t deadline, const sigset_t *mask,
                        uintptr_t code) {
    if (limit < 0) return fail_with(EINVAL);
    limit = LESSER(limit, GREATER(FD_SETSIZE, descriptor_limit()));
    struct pollfd *entries = NEW_ENTRIES((size_t)limit);
    size_t count = 0;
    for (int descriptor = 0; descriptor < limit; descriptor++) {
        entries[count] = (struct pollfd){.fd = descriptor};
        for (size_t set = 0; set < COUNT_OF(asked); set++)
            if (sets[set] && FD_ISSET(descriptor, sets[set])) entries[count].events |= asked[set];
        count += entries[count].events != 0;
    }
    int ready = poll_until(
        (struct polling){entries, count, deadline, mask, code, look_for_select, .results = entries});
    for (size_t index = 0; ready >= 0 && index < count; index++)
        for (size_t set = 0; set < COUNT_OF(asked); set++)
            if (sets[set] && !is_answered(entries[index], set)) FD_CLR(entries[index].fd, sets[set]);
    return ready;
}

INTERCEPT(int, select, int limit, fd_set *reads, fd_set *writes, fd_set *urgent, struct timeval *duration) {
    PASS_THROUGH(select, limit, reads, writes, urgent, duration);
    if (duration && (duration->tv_sec < 0 || duration->tv_usec < 0)) return fail_with(EINVAL);
    int64_t deadline =
        duration ? deadline_after(&(struct timespec){.tv_sec = duration->tv_sec}) : NO_DEADLINE;
    if (deadline != NO_DEADLINE) deadline += (int32_t)duration->tv_usec * INT64_C(1000);
    int ready = select_until(limit, (fd_set *[]){reads, writes, urgent}, deadline, NULL, CALLER);
    if (deadline != NO_DEADLINE) *duration = timeval_of(timespec_of(GREATER(deadline - run->now, 0)));
    return ready;
}

INTERCEPT(int, pselect, int limit, fd_set *reads, fd_set *writes, fd_set *urgent,
          const struct timespec *duration, const sigset_t *mask) {
    PASS_THROUGH(pselect, limit, reads, writes, urgent, duration, mask);
    if (duration && !is_valid_duration(duration)) return fail_with(EINVAL);
    return select_until(limit, (fd_set *[]){reads, writes, urgent}, deadline_after(duration), mask, CALLER);
}

INTERCEPT(int, epoll_create1, int flags) {
    end_set_up();
    return add_descriptor(REAL(epoll_create1)(flags), DESCRIPTOR_EPOLL);
}
INTERCEPT(int, epoll_create, int size) { return size > 0 ? intercepted_epoll_create1(0) : fail_with(EINVAL); }

static void note_interest(struct description *epoll, int descriptor, const struct epoll_event *event) {
    struct interest **link = &epoll->interests;
    while (*link && (*link)->descriptor != descriptor) link = &(*link)->next;
    if (!*link) *link = model_allocate(sizeof **link);
    **link = (struct interest){(*link)->next, descriptor, event ? event->data.u64 : 0};
    if (!event) *link = (*link)->next;
}

INTERCEPT(int, epoll_ctl, int epoll, int operation, int descriptor, struct epoll_event *event) {
    PASS_THROUGH(epoll_ctl, epoll, operation, descriptor, event);
    step(OP_CONTROL, description_of(epoll)->object, HERE);
    if (AS_CALLED_FROM(CALLER, REAL(epoll_ctl)(epoll, operation, descriptor, event))) return -1;
    struct description *description = description_of(epoll);
    if (description->kind == DESCRIPTOR_EPOLL)
        note_interest(description, descriptor, operation == EPOLL_CTL_DEL ? NULL : event);
    look_at_descriptor(descriptor);
    release(description->object);
    note_change();
    wake_ready_watchers();
    return 0;
}

static int look_with_epoll(const struct polling *polling) {
    struct epoll_event *events = polling->results;
    int ready = REAL(epoll_wait)(polling->entries->fd, events, polling->most, 0);
    const struct description *epoll = description_of(polling->entries->fd);
    if (ready <= 0 || epoll->kind != DESCRIPTOR_EPOLL) return ready;
    acquire(epoll->object);
    for (const struct interest *interest = epoll->interests; interest; interest = interest->next)
        for (int index = 0; index < ready; index++)
            if (events[index].data.u64 == interest->data)
                acquire(description_of(interest->descriptor)->object);
    // The order of the events is not specified.
    uint32_t first = choose(ACTION_PICK, LESSER((uint32_t)ready, (uint32_t)MAX_OPTIONS));
    struct epoll_event chosen = events[first];
    events[first] = events[0];
    events[0] = chosen;
    return ready;
}

static int wait_for_events(int epoll, struct epoll_event *events, int most, int64_t deadline,
                           const sigset_t *mask, uintptr_t code) {
    struct pollfd entry = {epoll, POLLIN, 0};
    return poll_until((struct polling){&entry, 1, deadline, mask, code, look_with_epoll, events, most, true});
}

INTERCEPT(int, epoll_wait, int epoll, struct epoll_event *events, int most, int milliseconds) {
    PASS_THROUGH(epoll_wait, epoll, events, most, milliseconds);
    return wait_for_events(epoll, events, most, deadline_in_milliseconds(milliseconds), NULL, CALLER);
}

INTERCEPT(int, epoll_pwait, int epoll, struct epoll_event *events, int most, int milliseconds,
          const sigset_t *mask) {
    PASS_THROUGH(epoll_pwait, epoll, events, most, milliseconds, mask);
    return wait_for_events(epoll, events, most, deadline_in_milliseconds(milliseconds), mask, CALLER);
}

INTERCEPT(int, epoll_pwait2, int epoll, struct epoll_event *events, int most, const struct timespec *duration,
          const sigset_t *mask) {
    PASS_THROUGH(epoll_pwait2, epoll, events, most, duration, mask);
    if (duration && !is_valid_duration(duration)) return fail_with(EINVAL);
    return wait_for_events(epoll, events, most, deadline_after(duration), mask, CALLER);
}
