// What being stuck means. Each sleeper is woken, alone, in a forked copy of the process: if it gets further
// instead of going back to the same wait, its wakeup was lost.
#include "base/system.h"
#include "scheduler/carrier_contract.h"
#include "scheduler/scheduler_internal.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/wait.h>

enum { WAKES_PER_PROBE = 8, STEPS_PER_PROBE = 100000, SECONDS_PER_PROBE = 2, GOT_FURTHER = 77 };

static uint64_t would_go_on[SET_WORDS];

static struct {
    uintptr_t place;
    const void *object;
    uint64_t digest, last_step;
    uint32_t wakes;
} probe;

void end_probe(bool got_further) { leave_process(got_further ? GOT_FURTHER : 0); }

static void wake_for_probe(struct thread *me) {
    probe.wakes++;
    end_wait(me, WAKE_SPURIOUS);
    if (!can_run(me)) end_probe(false);
}

void continue_probe(struct thread *me) {
    // One that spins for ever is as stuck as before.
    if (run->steps > probe.last_step) end_probe(false);
    if (can_run(me)) return;
    // It may need a lock only to test its condition, as with std::condition_variable_any.
    if (!me->wait) end_probe(me->operation != OP_LOCK);
    if (me->place != probe.place || me->object != probe.object) end_probe(true);
    // It is back, but may have done work on the way. Work runs out, while a count of wakeups never does.
    uint64_t digest = carrier_memory_digest();
    if (digest == probe.digest) end_probe(probe.wakes > 1);
    if (probe.wakes == WAKES_PER_PROBE) end_probe(false);
    probe.digest = digest;
    wake_for_probe(me);
}

static void begin_probe(struct thread *me) {
    long nowhere = system_call(SYS_open, "/dev/null", O_WRONLY);
    system_call(SYS_dup2, nowhere, 1);
    system_call(SYS_dup2, nowhere, 2);
    const struct { long interval[2], first[2]; } timer = {.first = {SECONDS_PER_PROBE}};
    const long default_action[4] = {0};
    system_call(SYS_rt_sigaction, SIGALRM, default_action, NULL, 8);
    system_call(SYS_rt_sigprocmask, SIG_SETMASK, default_action, NULL, 8);
    system_call(SYS_setitimer, 0, &timer, NULL);
    abandon_errand();
    own_run.is_probing = pace.is_watched = true;
    own_run.is_tracing = own_run.is_counting = pace.is_observed = false;
    probe =
        (__typeof__(probe)){me->place, me->object, carrier_memory_digest(), run->steps + STEPS_PER_PROBE, 0};
    wake_for_probe(me);
}

// The sleeper itself forks, because a fork keeps only the calling thread. Returns true in the copy.
static bool fork_probe(struct thread *me) {
    int child = carrier_fork(), status = 0;
    if (child == 0) {
        begin_probe(me);
        return true;
    }
    if (child < 0) end_run(END_ERROR, "cannot fork to probe a sleeper");
    while (system_call(SYS_wait4, child, &status, __WALL, NULL) == -EINTR) {
    }
    beat();
    if (WIFEXITED(status) && WEXITSTATUS(status) == GOT_FURTHER) set_add(would_go_on, me->slot);
    return false;
}

static void probe_self(void) { fork_probe(self); }

// The thread without which this one can never go on, or NULL.
static const struct thread *blocker_of(const struct thread *thread) {
    bool is_held_up =
        !thread->is_finished && !can_run(thread) && thread->queue && thread->deadline == NO_DEADLINE;
    bool has_one_blocker = thread->operation == OP_LOCK || thread->operation == OP_JOIN;
    return is_held_up && has_one_blocker ? thread_with_id(thread->queue->closed_by) : NULL;
}

bool has_lock_cycle(void) {
    for (uint32_t slot = 0; slot < run->slot_count; slot++) {
        const struct thread *first = &threads[slot],
                            *next = first->operation == OP_LOCK ? blocker_of(first) : NULL;
        for (uint32_t left = run->live_count; next && next != first && left; left--) next = blocker_of(next);
        if (next == first) return true;
    }
    return false;
}

static bool is_going(const struct thread *thread) {
    return can_run(thread) || thread->deadline != NO_DEADLINE;
}

// The places where threads are stuck, however many are at each.
static uint64_t stuck_signature(bool with_running) {
    struct map places = {0};
    uint64_t signature = 0;
    for (uint32_t slot = 0; slot < run->slot_count; slot++) {
        const struct thread *thread = &threads[slot];
        if (thread->is_finished || (!with_running && is_going(thread))) continue;
        // A spinning thread is stopped anywhere in its loop.
        uintptr_t place = (with_running ? thread->routine : thread->place + thread->operation) | 1;
        void **seen = map_place(&places, place);
        if (!*seen) signature += scramble(place);
        *seen = &places;
    }
    return signature;
}

void end_stuck(enum ending ending, const char *message) {
    struct thread *me = self;
    set_outcome(ending, stuck_signature(ending == END_LIVELOCK), message);
    memset(would_go_on, 0, standing->set_words * sizeof *would_go_on);
    if (ending == END_DEADLOCK && channel->request.probe && !set_from(runnable, 0) && !set_from(timed, 0)) {
        FOR_EACH_THREAD (sleeper, spuriously_wakeable) {
            if (sleeper != me)
                send_on_errand(sleeper, probe_self);
            else if (fork_probe(me))
                return;
        }
        if (set_from(would_go_on, 0)) channel->outcome.ending = END_LOST_WAKEUP;
    }
    for (uint32_t slot = 0; run->is_tracing && slot < run->slot_count; slot++)
        if (!threads[slot].is_finished && (ending == END_LIVELOCK || !is_going(&threads[slot])))
            trace_wait(EVENT_STUCK, &threads[slot], set_has(would_go_on, slot));
    leave_run();
}
