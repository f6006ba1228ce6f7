// Asks what a sleeper would achieve if it were woken. It is woken a few times, alone, in a forked copy of the
// process. It gets further if it ends or waits for something else, or if it does more after the first wakeup
// than after the last. Work runs out, while bookkeeping is the same each time.
#include "base/system.h"
#include "scheduler/carrier_contract.h"
#include "scheduler/scheduler_internal.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/wait.h>

enum { WAKES_PER_PROBE = 8, STEPS_PER_PROBE = 100000, SECONDS_PER_PROBE = 2, GOT_FURTHER = 77 };

static struct {
    uintptr_t place;
    const void *object;
    uint64_t last_step;
    uint32_t wakes;
    // The calls that the sleeper is in, and how many of them it has not left since it was woken.
    uint32_t contexts[CONTEXT_DEPTH], depth, kept_depth;
    // For each wakeup: the code that it ran in the outermost function that it came back to, and in the calls
    // from there. The call that waits is left out, as its insides differ with the order of the waiters.
    uint64_t paths[WAKES_PER_PROBE];
    bool has_unseen_code;
    uint64_t digests[WAKES_PER_PROBE + 1];
} probe;

void end_probe(bool got_further) { leave_process(got_further ? GOT_FURTHER : 0); }

void note_code_in_probe(uintptr_t code) {
    const struct thread *me = self;
    uint32_t shared = LESSER(me->depth, probe.depth);
    while (shared && me->contexts[shared % CONTEXT_DEPTH] != probe.contexts[shared % CONTEXT_DEPTH]) shared--;
    uint64_t *path = &probe.paths[probe.wakes - 1];
    if (shared < probe.kept_depth) *path = probe.kept_depth = shared;
    if (shared == probe.kept_depth) *path = mix(*path, code);
    pace.access_countdown = 0;
}

// What code that was not rebuilt does can only be told from memory.
static uint64_t digest_all_but_own_stack(void) {
    uint64_t digest = carrier_memory_digest();
    for (const struct thread *thread = threads; thread < threads + run->slot_count; thread++)
        if (!thread->is_finished && thread != self)
            digest = digest_memory(digest, carrier_used_stack(thread));
    return digest;
}

static void wake_for_probe(struct thread *me) {
    probe.kept_depth = UINT32_MAX;
    probe.wakes++;
    pace.access_countdown = 0;
    end_wait(me, WAKE_SPURIOUS);
    if (!can_run(me)) end_probe(false);
}

static bool has_done_work(void) {
    const uint64_t *path = &probe.paths[WAKES_PER_PROBE - 1], *digest = &probe.digests[WAKES_PER_PROBE];
    if (path[0] == path[-1] && path[0] != probe.paths[0]) return true;
    return probe.has_unseen_code && digest[0] == digest[-1] && digest[0] != probe.digests[0];
}

void continue_probe(struct thread *me) {
    // One that spins for ever is as stuck as before.
    if (run->steps > probe.last_step) end_probe(false);
    note_code_in_probe(me->place);
    if (can_run(me)) return;
    // It may need a lock only to test its condition, as with std::condition_variable_any.
    if (!me->wait || me->wait->operation == OP_LOCK) end_probe(!me->wait && me->operation != OP_LOCK);
    if (me->place != probe.place || me->object != probe.object) end_probe(true);
    if (probe.has_unseen_code) probe.digests[probe.wakes] = digest_all_but_own_stack();
    if (probe.wakes == WAKES_PER_PROBE) end_probe(has_done_work());
    wake_for_probe(me);
}

static void cut_off_from_the_world(void) {
    long nowhere = system_call(SYS_open, "/dev/null", O_WRONLY);
    system_call(SYS_dup2, nowhere, 1);
    system_call(SYS_dup2, nowhere, 2);
    const struct { long interval[2], first[2]; } timer = {.first = {SECONDS_PER_PROBE}};
    const long default_action[4] = {0};
    system_call(SYS_rt_sigaction, SIGALRM, default_action, NULL, 8);
    system_call(SYS_rt_sigprocmask, SIG_SETMASK, default_action, NULL, 8);
    system_call(SYS_setitimer, 0, &timer, NULL);
}

static void begin_probe(struct thread *me) {
    cut_off_from_the_world();
    abandon_errand();
    observe_nothing();
    own_run.is_probing = pace.is_watched = true;
    own_run.is_tracing = own_run.is_counting = pace.is_observed = false;
    probe = (__typeof__(probe)){.place = me->place,
                                .object = me->object,
                                .last_step = run->steps + STEPS_PER_PROBE,
                                .depth = me->depth,
                                .has_unseen_code = !me->depth || me->libraries};
    memcpy(probe.contexts, me->contexts, sizeof probe.contexts);
    if (probe.has_unseen_code) probe.digests[0] = digest_all_but_own_stack();
    wake_for_probe(me);
}

static enum probe_result result;

// The sleeper itself forks, because a fork keeps only the calling thread.
static void probe_self(void) {
    int child = carrier_fork(), status = 0;
    result = PROBE_IS_HERE;
    if (child == 0) {
        begin_probe(self);
        return;
    }
    if (child < 0) end_run(END_ERROR, "cannot fork to probe a sleeper");
    while (system_call(SYS_wait4, child, &status, __WALL, NULL) == -EINTR) {
    }
    beat();
    result = WIFEXITED(status) && WEXITSTATUS(status) == GOT_FURTHER ? PROBE_GOT_FURTHER : PROBE_CAME_BACK;
}

enum probe_result probe_sleeper(const struct thread *sleeper) {
    if (sleeper == self)
        probe_self();
    else
        send_on_errand(sleeper, probe_self);
    return result;
}
