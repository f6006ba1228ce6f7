// Makes a run in place or in a fork, on fibers or on real threads.
#include "base/host/glibc.h"
#include "base/modules.h"
#include "base/system.h"
#include "base/turns.h"
#include "carrier/carrier_internal.h"
#include "carrier/cycle_counter.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/ending.h"
#include "scheduler/run_control.h"
#include "scheduler/scheduler.h"

#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

static enum carrier chosen_kind;
static void (*end_of_process)(void); // set in a process that ends with its run
static void (*main_entry)(void);
static bool has_snapshot, is_at_clock;
static bool is_resting; // the main fiber has stopped for a snapshot, and has not ended
static bool is_used;    // a run has been made in place since the last reset

enum carrier carrier_kind(void) { return chosen_kind; }
bool carrier_is_slow(void) { return chosen_kind == CARRIER_THREADS; }
bool carrier_is_disposable(void) { return end_of_process; }
bool needs_no_undoing(void) { return end_of_process || run->is_setting_up; }
bool is_snapshot_at_clock(void) { return is_at_clock; }

static void start_afresh(const char *reason) {
    set_outcome(END_WRONG_CARRIER, 0, reason);
    spoil_process();
    if (self) leave_run();
}

void require_fork(const char *reason) {
    note_work(MUCH_WORK);
    if (needs_no_undoing() || chosen_kind != CARRIER_FIBERS) return;
    channel->status.carrier = CARRIER_FORKED_FIBERS;
    format_into(channel->status.carrier_reason, sizeof channel->status.carrier_reason, "%s", reason);
    start_afresh(reason);
}

void end_set_up_and_require_fork(const char *reason) {
    end_set_up();
    require_fork(reason);
}

void require_restraint(enum restraint restraint) {
    channel->restraints |= (uint8_t)restraint;
    start_afresh("runs cannot start from the end of the program's set-up");
}

int carrier_fork(void) {
    int error = errno, child = LIBC(_Fork)();
    errno = error;
    return child;
}

static void enter_main(void) {
    if (!end_of_process) carrier_take_snapshot(false);
    main_entry();
}

void carrier_prepare(enum carrier kind, void (*entry)(void), char **arguments) {
    chosen_kind = kind;
    main_entry = entry;
    snapshot_prepare(arguments);
    if (kind != CARRIER_THREADS) fibers_prepare(enter_main);
}

void carrier_run_once(void (*prepare)(void), void (*at_end)(void)) {
    end_of_process = at_end;
    prepare();
    if (carrier_kind() == CARRIER_THREADS) real_threads_run(main_entry);
    fibers_run();
    __builtin_unreachable();
}

void carrier_take_snapshot(bool at_clock) {
    is_resting = true;
    is_at_clock = at_clock;
    fibers_rest();
}

void carrier_adopt_child(void (*at_end)(void)) {
    end_of_process = at_end;
    if (carrier_kind() == CARRIER_THREADS) real_threads_go_on_alone();
    run_lose_other_threads();
}

void carrier_release_child(void) {
    struct rules alone = *rules;
    alone.max_steps = alone.max_memory = UINT64_MAX;
    alone.horizon = alone.starvation = 0;
    link_to_nobody(alone, false);
    own_member = 0;
    trap_cycle_counter(false);
    run_go_on_alone();
}

static void end_child(void) { leave_process(0); }

// Only one thread runs at a time, and waking it on another processor costs several times a switch on this
// one. Letting go now and then allows the kernel to move workers that share a processor.
static void stay_on_one_processor(void) {
    enum { RUNS_PER_MOVE = 128 };
    static cpu_set_t allowed;
    static unsigned runs;
    if (runs == 0) system_call(SYS_sched_getaffinity, 0, sizeof allowed, &allowed);
    unsigned phase = ++runs % RUNS_PER_MOVE, processor = 0;
    if (phase == 0) system_call(SYS_sched_setaffinity, 0, sizeof allowed, &allowed);
    if (phase != 2 || system_call(SYS_getcpu, &processor) < 0 || processor >= CPU_SETSIZE) return;
    cpu_set_t one = {{0}};
    CPU_SET(processor, &one);
    system_call(SYS_sched_setaffinity, 0, sizeof one, &one);
}

static void run_in_child(void (*prepare)(void)) {
    if (carrier_kind() != CARRIER_FIBERS) stay_on_one_processor();
    channel->outcome.ending = END_NONE;
    int child = carrier_fork(), status = 0;
    if (child == 0) {
        channel->status.running_pid = (int32_t)system_call(SYS_getpid);
        carrier_run_once(prepare, end_child);
    }
    if (child < 0) {
        set_outcome(END_ERROR, 0, "cannot fork a process for the run");
        return;
    }
    while (system_call(SYS_wait4, child, &status, __WALL, NULL) == -EINTR) {
    }
    if (has_relatives()) bury_relatives();
    if (channel->outcome.ending != END_NONE) return;
    if (!WIFSIGNALED(status)) {
        set_outcome(END_UNSUPPORTED, 0, "the process ended through a call that heddle cannot see");
        return;
    }
    char message[MESSAGE_SIZE];
    format_into(message, sizeof message, "the process was ended by SIG%s",
                LIBC(sigabbrev_np)(WTERMSIG(status)));
    set_outcome(WTERMSIG(status) == SIGKILL ? END_LIMIT : END_CRASH, (uint64_t)WTERMSIG(status), message);
    channel->outcome.code = WTERMSIG(status);
}

static void show_running(bool is_running) {
    static int32_t process;
    if (UNLIKELY(!process)) process = (int32_t)system_call(SYS_getpid);
    atomic_store_explicit(&channel->status.running_pid, is_running ? process : 0, memory_order_relaxed);
}

// Lets the main fiber go on until it rests.
static void take_snapshot(void) {
    is_resting = false;
    show_running(true);
    fibers_run();
    show_running(false);
    has_snapshot = true;
    // Whatever ends a set-up would end every run, so only runs from the start can go on past it.
    if (!is_resting) {
        channel->restraints |= STARTS_AT_MAIN;
        spoil_process();
    } else if (!fibers_keep_resting_place() || !can_start_from_here()) {
        require_restraint(STARTS_AT_MAIN);
    } else if (carrier_kind() == CARRIER_FIBERS) {
        const char *obstacle = snapshot_take();
        if (obstacle) require_fork(obstacle);
    }
}

// Returns whether the process is as it was at the snapshot.
static bool go_to_snapshot(void) {
    if (UNLIKELY(!has_snapshot) && carrier_kind() == CARRIER_THREADS) descriptors_take_snapshot();
    if (UNLIKELY(!has_snapshot) && carrier_kind() != CARRIER_THREADS) take_snapshot();
    has_snapshot = true;
    const char *obstacle = is_used ? snapshot_restore() : NULL;
    is_used = false;
    if (UNLIKELY(obstacle)) require_fork(obstacle);
    return !is_process_spoilt();
}

bool carrier_advance(void (*prepare)(void)) {
    if (!go_to_snapshot()) return false;
    // What it still shares with the twin would be copied for nothing.
    twin_end();
    prepare();
    take_snapshot();
    return !is_process_spoilt();
}

void carrier_run_aside(void (*prepare)(void)) {
    if (!go_to_snapshot()) return;
    run_in_child(prepare);
    show_running(false);
    rewind_descriptors();
}

void carrier_run(void (*prepare)(void)) {
    if (UNLIKELY(carrier_kind() != CARRIER_FIBERS)) {
        carrier_run_aside(prepare);
        return;
    }
    if (!go_to_snapshot()) return;
    is_used = true;
    show_running(true);
    prepare();
    fibers_run();
    show_running(false);
    if (is_process_spoilt()) return;
    sanitizer_end_run();
    snapshot_end_run();
}

void carrier_spawn(const struct thread *thread, void (*entry)(void), size_t stack_size) {
    if (carrier_kind() == CARRIER_THREADS)
        real_threads_spawn(thread, entry, stack_size);
    else
        fibers_spawn(thread, entry, stack_size);
}

INLINED void carrier_switch(const struct thread *from, const struct thread *to) {
    if (UNLIKELY(carrier_kind() == CARRIER_THREADS))
        real_threads_switch(from, to);
    else
        fibers_switch(from, to);
}

void carrier_finish(const struct thread *from, const struct thread *to) {
    if (carrier_kind() == CARRIER_THREADS) real_threads_finish(from, to);
    fibers_switch(from, to);
    __builtin_unreachable();
}

// What a failing program has printed is shown, although a real abort would lose it.
static void flush_output(void) {
    if ((channel->settings.mode != MODE_SERVE && !runs_by_itself()) || !is_root()) return;
    if (stdout && descriptor_of_stream(stdout) >= 0) LIBC(fflush_unlocked)(stdout);
}

void carrier_leave(void) {
    if (UNLIKELY(channel->outcome.ending != END_PASSED)) flush_output();
    if (UNLIKELY(run->is_tracing)) publish_modules();
    if (!end_of_process) fibers_leave();
    end_of_process();
    __builtin_unreachable();
}

struct range carrier_stack(const struct thread *thread) {
    return carrier_kind() == CARRIER_THREADS ? real_threads_stack(thread) : fibers_stack(thread);
}

struct range carrier_used_stack(const struct thread *thread) {
    uintptr_t pointer =
        carrier_kind() == CARRIER_THREADS ? real_threads_stack_pointer(thread) : fibers_stack_pointer(thread);
    struct range stack = carrier_stack(thread);
    // It may be on a coroutine's stack.
    return (struct range){range_holds(stack, pointer) ? pointer : stack.end, stack.end};
}
