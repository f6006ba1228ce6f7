// Passes the turn between processes, and notices one that has died without passing it on.
#include "base/turns.h"

#include "base/system.h"

#include <errno.h>
#include <linux/futex.h>
#include <poll.h>
#include <signal.h>
#include <sys/wait.h>
#include <time.h>

// The turn is the number of a member, whether that has yet to take it, and a count of runs above these.
enum { NUMBER_BITS = 0x7ff, OFFERED = 0x800, ONE_RUN = 0x1000 };

uint32_t own_member;
static uint32_t own_run_count;

void found_family(void) {
    struct family *family = &channel->family;
    own_run_count = family->turn & ~(uint32_t)(ONE_RUN - 1);
    memset(&family->count, 0, offsetof(struct family, members) - offsetof(struct family, count));
    family->turn = own_run_count;
    family->count = 1;
    *member_at(0) = (struct member){.pid = (int32_t)system_call(SYS_getpid), .state = MEMBER_LIVE};
}

uint32_t ticket_for(uint32_t number) { return own_run_count | number; }

void join_family(uint32_t ticket) {
    own_member = ticket & NUMBER_BITS;
    own_run_count = ticket - own_member;
    await_turn();
}

bool is_descendant(const struct member *member, const struct member *ancestor) {
    for (uint32_t depth = 0; depth < MAX_MEMBERS && member->pid != member_at(0)->pid; depth++) {
        member = member_at(member->starter);
        if (member->pid == ancestor->pid) return true;
    }
    return false;
}

bool has_live_descendants(void) {
    FOR_EACH_MEMBER (member)
        if (takes_turns(member) && is_descendant(member, member_at(own_member))) return true;
    return false;
}

void offer_turn(uint32_t number) {
    channel->family.turn = own_run_count | OFFERED | number;
    futex_wake(&channel->family.turn, true);
}

// The letter by which the kernel gives its state, or X if it is gone.
static char state_of(int32_t pid) {
    char text[128] = "";
    format_into(text, sizeof text, "/proc/%d/stat", pid);
    long file = system_call(SYS_open, text, 0), size = system_call(SYS_read, file, text, sizeof text);
    system_call(SYS_close, file);
    while (size > 0 && text[size - 1] != ')') size--;
    return size > 0 && size + 1 < (long)sizeof text ? text[size + 1] : 'X';
}

bool has_process_ended(int32_t pid, int milliseconds) {
    struct pollfd process = {(int)system_call(SYS_pidfd_open, pid, 0), POLLIN, 0};
    long ready = process.fd == -ESRCH;
    if (!ready) ready = system_call(SYS_poll, &process, 1, process.fd < 0 ? milliseconds > 0 : milliseconds);
    if (process.fd >= 0) system_call(SYS_close, process.fd);
    if (process.fd < 0 && !ready) ready = state_of(pid) == 'Z' || state_of(pid) == 'X';
    // This waits for the lock under which the kernel tells the parent.
    if (ready > 0) system_call(SYS_waitid, P_PID, pid, &(siginfo_t){0}, WEXITED | WNOHANG | WNOWAIT);
    return ready > 0;
}

static bool take_turn(uint32_t turn) {
    return atomic_compare_exchange_strong(&channel->family.turn, &turn, own_run_count | own_member);
}

// Only the root does this, as it is there for as long as the run is.
static bool take_turn_from_the_absent(uint32_t turn) {
    struct member *holder = member_at(turn & NUMBER_BITS);
    bool has_ended = has_process_ended(holder->pid, 0);
    if (!has_ended && !(turn & OFFERED && state_of(holder->pid) == 'T')) return false;
    if (!take_turn(turn)) return false;
    holder->is_stopped = !has_ended;
    holder->looked_at = channel->family.activity += has_ended;
    if (has_ended) holder->state = MEMBER_GONE;
    return true;
}

bool await_turn(void) {
    bool is_in_order = true;
    for (struct timespec nap = {.tv_nsec = 250000};; nap.tv_nsec = LESSER(2 * nap.tv_nsec, 16000000L)) {
        uint32_t turn = channel->family.turn;
        if (turn / ONE_RUN != own_run_count / ONE_RUN) leave_process(0);
        if (turn == (own_run_count | OFFERED | own_member) && take_turn(turn)) break;
        long error = system_call(SYS_futex, &channel->family.turn, FUTEX_WAIT, turn, is_root() ? &nap : NULL);
        is_in_order = turn & OFFERED && member_at(turn & NUMBER_BITS)->state != MEMBER_STARTING;
        if (error == -ETIMEDOUT && take_turn_from_the_absent(turn)) break;
        is_in_order = true;
    }
    struct member *me = member_at(own_member);
    me->state = MEMBER_LIVE;
    me->is_stopped = false;
    channel->status.running_pid = me->pid;
    beat();
    FOR_EACH_MEMBER (member) {
        while (member->state == MEMBER_LEAVING && !has_process_ended(member->pid, 100)) continue;
        if (member->state == MEMBER_LEAVING) member->state = MEMBER_GONE;
    }
    return is_in_order;
}

void dismiss_relatives(void) {
    channel->family.turn += ONE_RUN;
    futex_wake(&channel->family.turn, true);
}

void bury_relatives(void) {
    enum { MILLISECONDS = 200 };
    dismiss_relatives();
    FOR_EACH_MEMBER (member) {
        bool is_outside = member->state == MEMBER_OUTSIDE;
        if (member->state == MEMBER_GONE || member->pid <= 0 || member->pid == member_at(0)->pid) continue;
        if (is_outside && channel->settings.mode != MODE_SEARCH) continue;
        if (!has_process_ended(member->pid, is_outside || member->is_stopped ? 0 : MILLISECONDS))
            system_call(SYS_kill, member->pid, SIGKILL);
    }
}
