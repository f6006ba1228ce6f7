// Waits for descriptors and children, in virtual time or in real time.
#include "models/descriptors/outside.h"

#include "base/run_state.h"
#include "models/descriptors/descriptor_table.h"
#include "models/model.h"
#include "models/processes/children.h"
#include "models/processes/memory_maps.h"
#include "models/processes/relatives.h"
#include "models/signals/signals.h"
#include "models/threads/cancel.h"
#include "scheduler/blind_spots.h"

#define MILLISECOND INT64_C(1000000)
#define PROMPT_ANSWERS (100 * MILLISECOND) // in all, per run
#define LOOPBACK_DELAY (250 * MILLISECOND)
#define PATIENCE (10000 * MILLISECOND)
#define PATIENCE_WITH_CHILDREN (60000 * MILLISECOND)

RUN_STATE static struct {
    int64_t spent_on_answers;
    bool has_polled, has_polled_child;   // since it last gave up the turn
    int64_t deadline, spent_on_deadline; // real time that has passed towards this virtual one
} state;

static struct watcher *watcher_in(uint32_t slot) {
    const struct wait *wait = threads[slot].is_finished ? NULL : threads[slot].wait;
    bool watches = wait && (wait->operation == OP_RECEIVE || wait->operation == OP_SEND ||
                            wait->operation == OP_POLL || wait->operation == OP_CHILD);
    return watches ? (struct watcher *)wait : NULL;
}

static bool is_ready(const struct watcher *watcher) {
    return watcher->is_ready ? watcher->is_ready(watcher)
                             : system_call(SYS_poll, watcher->entries, watcher->count, 0) > 0;
}

static enum reach reach_of_watcher(const struct watcher *watcher) {
    enum reach reach =
        watcher->is_ready && (has_live_outsiders() || !has_live_descendants()) ? REACH_OUTSIDE : REACH_INSIDE;
    for (size_t index = 0; index < watcher->count; index++) {
        enum reach next = reach_of(watcher->entries[index].fd);
        reach = GREATER(reach, next);
    }
    return reach;
}

bool wake_ready_watchers(void) {
    bool has_woken = false;
    for (uint32_t slot = 0; slot < run->slot_count; slot++) {
        struct watcher *watcher = watcher_in(slot);
        if (!watcher || !is_ready(watcher)) continue;
        watcher->wait.ignored = 0;
        has_woken |= wake_all(watcher->wait.object, UINT32_MAX) > 0;
    }
    return has_woken;
}

void hand_copy_to_watchers(int descriptor) {
    for (uint32_t slot = 0; slot < run->slot_count; slot++) {
        const struct watcher *watcher = watcher_in(slot);
        for (size_t index = 0; watcher && index < watcher->count; index++) {
            if (watcher->entries[index].fd == descriptor)
                watcher->entries[index].fd = hold_descriptor(descriptor);
        }
    }
}

// A real signal may go to any kernel thread, so naps are short enough to notice it anyway.
static int64_t nap(const struct watcher *watcher, int64_t waited) {
    int64_t before = kernel_time(CLOCK_MONOTONIC);
    struct timespec duration = timespec_of(LESSER(MILLISECOND / 10 + waited / 8, 20 * MILLISECOND));
    system_call(SYS_ppoll, watcher ? watcher->entries : NULL, watcher ? watcher->count : 0, &duration);
    beat();
    return kernel_time(CLOCK_MONOTONIC) - before;
}

void await_prompt_answer(struct watcher *watcher) {
    enum reach reach = reach_of_watcher(watcher);
    state.has_polled_child |= watcher->is_ready != NULL;
    state.has_polled |= state.has_polled_child || reach >= REACH_FAMILY;
    if (reach != REACH_OUTSIDE) return;
    // Its outsider may still be waiting to be started.
    if (has_relatives() && !is_ready(watcher)) give_way_to_relatives();
    // Polling for another process is no livelock.
    note_unseen_progress();
    for (int64_t waited = 0;
         !runs_by_itself() && state.spent_on_answers < PROMPT_ANSWERS && !is_ready(watcher);) {
        int64_t slept = nap(watcher, waited);
        waited += slept;
        state.spent_on_answers += slept;
    }
}

static bool has_news(void) {
    check_on_children();
    bool has_signals = collect_real_signals();
    return wake_ready_watchers() || has_signals;
}

struct prospect {
    enum reach reach;
    const struct thread *thread; // that waits so far out
    const struct watcher *watcher;
    bool has_children;
};

static struct prospect survey(bool has_deadline) {
    struct prospect prospect = {.has_children = has_live_outsiders(), .reach = reach_of_relatives()};
    for (uint32_t slot = 0; slot < run->slot_count; slot++) {
        const struct watcher *watcher = watcher_in(slot);
        enum reach reach = watcher ? reach_of_watcher(watcher) : REACH_INSIDE;
        if (reach > prospect.reach)
            prospect = (struct prospect){reach, &threads[slot], watcher, prospect.has_children};
    }
    // Other processes see how long a program sleeps: its children, or anybody if it runs by itself.
    bool needs_real_time = has_deadline ? prospect.has_children || runs_by_itself()
                                        : (prospect.has_children || runs_by_itself()) &&
                                              (any_signal_has_handler() || any_thread_awaits_signals() ||
                                               has_descriptor_of_kind(DESCRIPTOR_SIGNALS));
    // An outsider may be all that a relative is waiting for.
    if (needs_real_time || have_relatives_outsiders() ||
        (runs_by_itself() && prospect.reach == REACH_STRANGER))
        prospect.reach = REACH_OUTSIDE;
    return prospect;
}

static void check_patience(struct prospect prospect, int64_t waited) {
    if (runs_by_itself() || waited < (prospect.has_children ? PATIENCE_WITH_CHILDREN : PATIENCE)) return;
    int seconds = (int)(waited / (1000 * MILLISECOND));
    if (!prospect.thread)
        end_run(END_UNSUPPORTED, "the program waited %d seconds for a child process", seconds);
    end_run_for(prospect.thread, END_UNSUPPORTED,
                "T%u waited %d seconds for the world outside the process, on %s", prospect.thread->id,
                seconds, prospect.watcher->name);
}

static struct stance own_stance(void) {
    struct stance stance = {.deadline = next_deadline(),
                            .awaits_others = state.has_polled,
                            .waits_for_child = state.has_polled_child,
                            .has_handlers = may_have_handlers(),
                            .has_outsiders = has_own_outsiders()};
    for (uint32_t slot = 0; slot < run->slot_count; slot++) {
        const struct watcher *watcher = watcher_in(slot);
        const struct wait *wait = threads[slot].is_finished ? NULL : threads[slot].wait;
        if (watcher) stance.reach = (uint8_t)GREATER((enum reach)stance.reach, reach_of_watcher(watcher));
        stance.awaits_others |= wait && wait->may_end_from_outside;
        stance.waits_for_child |= watcher && watcher->is_ready;
    }
    return stance;
}

void forget_polls(void) { state.has_polled = state.has_polled_child = false; }

// Only the threads of each process are tried in every order, and not the moments at which one hears from
// another.
static bool note_exchange(bool has_heard) {
    if (has_heard && has_relatives() && !is_root() && !member_at(own_member)->stance.waits_for_child &&
        channel->has_had_choices)
        note_blind_spot(BLIND_SIDE_BY_SIDE, "");
    return has_heard;
}

void give_way_to_relatives(void) {
    int error = errno;
    yield_to_relatives(own_stance());
    forget_polls();
    has_news();
    errno = error;
}

// Returns whether something has happened here meanwhile.
static bool wait_for_relatives(int64_t deadline) {
    if (!is_blocked(self) || another_thread_can_run()) {
        yield_to_relatives(own_stance());
        return has_news() || have_relatives_prospects();
    }
    for (bool has_worked = true; let_relatives_run(own_stance(), has_worked); has_worked = false)
        if (note_exchange(has_news()) || run->now >= deadline) return true;
    return false;
}

static bool wait_outside(void) {
    int64_t deadline = next_deadline();
    bool has_deadline = deadline != NO_DEADLINE;
    if (state.deadline != deadline) state.spent_on_deadline = 0;
    state.deadline = deadline;
    for (int64_t waited = 0;;) {
        // What a child did just before it ended is seen by the looks that follow.
        struct prospect prospect = survey(has_deadline);
        if (has_news() || (has_relatives() && wait_for_relatives(deadline))) return true;
        if (has_relatives() && is_beyond_help()) return false;
        if (has_relatives() && prospect.reach < REACH_OUTSIDE) prospect = survey(has_deadline);
        if (prospect.reach == REACH_INSIDE || (prospect.reach <= REACH_FAMILY && waited >= LOOPBACK_DELAY))
            return false;
        if (has_deadline &&
            (prospect.reach != REACH_OUTSIDE || state.spent_on_deadline >= deadline - run->now))
            return false;
        check_patience(prospect, waited);
        int64_t slept = nap(prospect.watcher, waited);
        waited += slept;
        if (!runs_by_itself()) {
            state.spent_on_deadline += slept;
            continue;
        }
        note_unseen_progress();
        advance_clock(run->now + slept);
        if (run->now >= deadline) return true;
    }
}

static bool look_for_news(bool may_block) {
    if (!may_block && has_relatives()) yield_to_relatives(own_stance());
    bool result = may_block ? wait_outside() : has_news();
    forget_polls();
    return result;
}

void keep_an_eye_outside(void) { look_outside_with(look_for_news); }

int watch(struct watcher *watcher) {
    watcher->wait.may_end_from_outside = watcher->is_ready || reach_of_watcher(watcher) >= REACH_FAMILY;
    if (!watcher->count)
        format_into(watcher->name, sizeof watcher->name,
                    watcher->is_ready ? "a child process" : "no descriptor");
    else if (run->is_tracing || watcher->wait.may_end_from_outside)
        format_into(watcher->name, sizeof watcher->name, "descriptor %d%s", watcher->named,
                    watcher->count > 1 ? " and others" : "");
    watcher->wait.name = watcher->name;
    // Several may sleep on one object for different things, so each is woken only when it is ready.
    watcher->wait.ignored = UINT32_MAX;
    keep_an_eye_outside();
    return sleep_interruptibly(&watcher->wait);
}

void await_stream(int descriptor, bool sends, uintptr_t place) {
    if (reach_of(descriptor) < REACH_FAMILY || !is_blocking(descriptor)) return;
    struct pollfd entry = {descriptor, sends ? POLLOUT : POLLIN, 0};
    struct watcher watcher = {.wait = {.operation = sends ? OP_SEND : OP_RECEIVE,
                                       .object = description_of(descriptor)->object,
                                       .place = place,
                                       .deadline = NO_DEADLINE},
                              .entries = &entry,
                              .count = 1,
                              .named = descriptor};
    while (!is_ready(&watcher)) watch(&watcher);
}
