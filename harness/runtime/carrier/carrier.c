// Makes a run in place or in a fork, on fibers or on real threads.
#include "base/host/glibc.h"
#include "base/modules.h"
#include "base/system.h"
#include "carrier/carrier_internal.h"
#include "carrier/heap_contract.h"
#include "scheduler/ending.h"
#include "scheduler/run_control.h"

#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static enum carrier chosen_kind;
static void (*end_of_process)(void); // set in a process that ends with its run
static bool is_distrusted;

size_t main_stack_size(void) {
    static size_t size;
    struct rlimit limit = {0};
    if (size) return size;
    system_call(SYS_getrlimit, RLIMIT_STACK, &limit);
    return size = limit.rlim_cur > (rlim_t)1 << 30 ? (size_t)1 << 30 : limit.rlim_cur;
}

void carrier_choose(enum carrier kind) { chosen_kind = kind; }
enum carrier carrier_kind(void) { return chosen_kind; }
bool carrier_is_slow(void) { return chosen_kind == CARRIER_THREADS; }
bool carrier_is_disposable(void) { return end_of_process; }
void carrier_distrust(void) { is_distrusted = true; }

static void ask_for_carrier(enum carrier needed, const char *reason) {
    bool is_refused = channel->settings.carrier_is_fixed && needed == CARRIER_THREADS;
    char message[MESSAGE_SIZE];
    format_into(message, sizeof message, "%s, which fibers cannot carry: use --carrier threads", reason);
    set_outcome(is_refused ? END_UNSUPPORTED : END_WRONG_CARRIER, 0, is_refused ? message : reason);
    if (is_refused) return;
    channel->status.carrier = (uint8_t)needed;
    format_into(channel->status.carrier_reason, sizeof channel->status.carrier_reason, "%s", reason);
}

void require_carrier(enum carrier needed, const char *reason) {
    if (carrier_kind() >= needed || (needed == CARRIER_FORKED_FIBERS && carrier_is_disposable())) return;
    // A program that runs by itself has nobody to start it again.
    if (runs_by_itself()) return;
    ask_for_carrier(needed, reason);
    spoil_process();
    if (self) leave_run();
}

int carrier_fork(void) {
    int error = errno, child = LIBC(_Fork)();
    errno = error;
    return child;
}

void carrier_run_once(void (*prepare)(void), void (*entry)(void), void (*at_end)(void)) {
    end_of_process = at_end;
    prepare();
    if (carrier_kind() == CARRIER_THREADS) real_threads_run(entry);
    fibers_run(entry);
    __builtin_unreachable();
}

void carrier_adopt_child(void (*at_end)(void)) {
    struct rules alone = *rules;
    alone.max_steps = alone.max_memory = UINT64_MAX;
    alone.horizon = alone.starvation = 0;
    link_to_nobody(alone, false);
    end_of_process = at_end;
    if (carrier_kind() == CARRIER_THREADS) real_threads_go_on_alone();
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

static void run_in_child(void (*prepare)(void), void (*entry)(void)) {
    stay_on_one_processor();
    channel->outcome.ending = END_NONE;
    int child = carrier_fork(), status = 0;
    if (child == 0) carrier_run_once(prepare, entry, end_child);
    if (child < 0) {
        set_outcome(END_ERROR, 0, "cannot fork a process for the run");
        return;
    }
    channel->status.running_pid = child;
    while (system_call(SYS_wait4, child, &status, __WALL, NULL) == -EINTR) {
    }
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

static void run_in_place(void (*prepare)(void), void (*entry)(void)) {
    // The C library's state is compared in full only now and then; see reset.c.
    enum { EARLY_RUNS = 32, RUNS_PER_CHECK = 256 };
    static uint64_t runs;
    static int32_t process;
    const char *obstacle = NULL;
    if (runs) {
        obstacle = reset_program(is_distrusted || runs < EARLY_RUNS || runs % RUNS_PER_CHECK == 0);
    } else {
        process = (int32_t)system_call(SYS_getpid);
        reset_prepare();
    }
    runs++;
    is_distrusted = false;
    if (obstacle) {
        require_carrier(CARRIER_FORKED_FIBERS, obstacle);
        return;
    }
    atomic_store_explicit(&channel->status.running_pid, process, memory_order_relaxed);
    prepare();
    fibers_run(entry);
}

bool carrier_run(void (*prepare)(void), void (*entry)(void)) {
    rewind_standard_input();
    if (carrier_kind() == CARRIER_FIBERS)
        run_in_place(prepare, entry);
    else
        run_in_child(prepare, entry);
    atomic_store_explicit(&channel->status.running_pid, 0, memory_order_relaxed);
    return !is_process_spoilt();
}

void carrier_spawn(const struct thread *thread, void (*entry)(void), size_t stack_size) {
    thread_locals_start(thread);
    if (carrier_kind() == CARRIER_THREADS)
        real_threads_spawn(thread, entry, stack_size);
    else
        fibers_spawn(thread, entry, stack_size);
}

void carrier_switch(const struct thread *from, const struct thread *to) {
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
    if (channel->settings.mode != MODE_SERVE && !runs_by_itself()) return;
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
