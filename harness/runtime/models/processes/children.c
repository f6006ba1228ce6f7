// Which children there are, and waiting for them.
#include "models/processes/children.h"

#include "carrier/carrier.h"
#include "models/descriptors/outside.h"
#include "models/model.h"
#include "models/processes/identity.h"
#include "models/processes/memory_maps.h"
#include "models/processes/relatives.h"
#include "models/signals/signals.h"
#include "models/threads/cancel.h"

#include <sys/wait.h>

static uint32_t started_count;
static pid_t *children; // that may still be alive
static size_t child_count, capacity;

void note_outsider(void) {
    channel->family.has_had_outsiders = true;
    if (is_launcher_here())
        note_blind_spot_at_origin(BLIND_CHILD);
    else
        note_blind_spot(BLIND_CHILD, "");
    if (has_shared_memory()) note_blind_spot(BLIND_SHARED_MEMORY, "");
}

static void prepare_family(bool is_followed) {
    if (run->is_probing) end_run(END_UNSUPPORTED, "a probe starts a process");
    end_set_up_and_require_fork("the program starts other processes");
    const struct settings *settings = &channel->settings;
    if (is_followed && settings->mode == MODE_SEARCH && settings->engine == ENGINE_EXHAUSTIVE &&
        !(channel->restraints & STARTS_CHILDREN))
        require_restraint(STARTS_CHILDREN);
    if (!member_count()) found_family();
    pin_process_for_children();
    open_to_real_signals();
}

void prepare_for_exec(void) { prepare_family(true); }

void prepare_for_child(bool is_followed) {
    prepare_family(is_followed);
    share_named_semaphores();
    started_count++;
    if (!is_followed) note_outsider();
    if (has_live_descendants() && !is_launcher_here()) note_blind_spot(BLIND_SIDE_BY_SIDE, "");
}

void after_starting_member(void) {
    keep_an_eye_outside();
    if (!is_launcher_here() && vary(OP_CHILD_FIRST, 2)) {
        give_way_to_relatives();
        deliver_signals();
    }
}

uint32_t children_started(void) { return started_count; }

void add_child(pid_t child) {
    children = model_grow(children, child_count, &capacity, sizeof *children);
    children[child_count++] = child;
}

void forget_children(void) { child_count = 0; }

struct child_watcher {
    struct watcher watcher;
    idtype_t type;
    id_t id;
    int options;
};

static bool would_return(idtype_t type, id_t id, int options) {
    siginfo_t information = {0};
    return system_call(SYS_waitid, type, id, &information, options | WNOHANG | WNOWAIT) < 0 ||
           information.si_pid;
}

static bool is_ready(const struct watcher *watcher) {
    const struct child_watcher *wanted = (const struct child_watcher *)watcher;
    return would_return(wanted->type, wanted->id, wanted->options);
}

bool has_own_outsiders(void) {
    while (child_count && would_return(P_PID, (id_t)children[child_count - 1], WEXITED)) child_count--;
    return child_count;
}

bool has_live_outsiders(void) { return has_own_outsiders() || have_relatives_outsiders(); }
bool has_live_children(void) { return has_live_outsiders() || has_live_descendants(); }

static void signal_outsiders(int signal) {
    for (size_t index = 0; index < child_count; index++)
        if (!would_return(P_PID, (id_t)children[index], WEXITED))
            system_call(SYS_kill, children[index], signal);
}

void signal_children(int signal) {
    signal_outsiders(signal);
    FOR_EACH_MEMBER (member)
        if ((takes_turns(member) || member->state == MEMBER_OUTSIDE) && member != member_at(own_member) &&
            member->pid > 0 && system_call(SYS_getpgid, member->pid) == system_call(SYS_getpgrp))
            system_call(SYS_kill, member->pid, signal);
}

void leave_children(void) {
    check_on_children();
    if (!is_root()) return;
    give_way_to_relatives();
    if (has_live_descendants()) note_blind_spot(BLIND_LEFT_BEHIND, "");
    if (channel->settings.mode == MODE_SEARCH && !runs_by_itself()) signal_outsiders(SIGKILL);
}

// Returns 0 once the real call would not block, or an error number.
static int await_child(idtype_t type, id_t id, int options, uintptr_t place) {
    struct child_watcher wanted = {
        {.wait = {OP_CHILD, &children, place, .deadline = NO_DEADLINE}, .is_ready = is_ready},
        type,
        id,
        options};
    step(OP_CHILD, &children, place);
    cancellation_point(place);
    await_prompt_answer(&wanted.watcher);
    while (!is_ready(&wanted.watcher) && !(options & WNOHANG))
        if (watch(&wanted.watcher) == EINTR && !is_ready(&wanted.watcher)) return EINTR;
    note_poll(&children);
    check_on_children();
    return 0;
}

// The handler for SIGCHLD has run by the time that the call returns.
static int after_waiting(int result) {
    int error = errno;
    collect_real_signals();
    deliver_signals();
    errno = error;
    return result;
}

INTERCEPT(int, waitid, idtype_t type, id_t id, siginfo_t *information, int options) {
    PASS_THROUGH(waitid, type, id, information, options);
    if (fail_with(await_child(type, id, options, HERE))) return -1;
    int result = REAL(waitid)(type, id, information, options | WNOHANG);
    if (!result && information) note_status_heard(information->si_pid);
    return after_waiting(result);
}

INTERCEPT(pid_t, wait4, pid_t child, int *status, int options, struct rusage *usage) {
    PASS_THROUGH(wait4, child, status, options, usage);
    idtype_t type = child > 0 ? P_PID : child == -1 ? P_ALL : P_PGID;
    if (fail_with(await_child(type, (id_t)(child < 0 ? -child : child), options | WEXITED, HERE))) return -1;
    pid_t ended = REAL(wait4)(child, status, options | WNOHANG, usage);
    if (ended > 0 && status) note_status_heard(ended);
    return after_waiting(ended);
}

INTERCEPT(pid_t, wait3, int *status, int options, struct rusage *usage) {
    return intercepted_wait4(-1, status, options, usage);
}
INTERCEPT(pid_t, waitpid, pid_t child, int *status, int options) {
    return intercepted_wait4(child, status, options, NULL);
}
INTERCEPT(pid_t, wait, int *status) { return intercepted_wait4(-1, status, 0, NULL); }

int wait_for_child(pid_t child) {
    int status = -1;
    while (intercepted_wait4(child, &status, 0, NULL) < 0)
        if (errno != EINTR) return -1;
    return status;
}
