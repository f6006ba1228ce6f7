// Watches a worker's steps, sleeps and memory from outside.
#include "supervisor/watchdog.h"

#include "supervisor/descendants.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/interruption.h"

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define LOOK_SECONDS 0.005
#define QUIET_SECONDS 0.05 // threads are examined only once the steps have stopped for this long
#define ASLEEP_SHARE 0.2   // of the patience: a run that sleeps in the kernel is given up sooner
#define ANSWER_SECONDS 1.0
#define BETWEEN_RUNS_SECONDS 20.0
#define OVERHEAD_BYTES (UINT64_C(224) << 20) // the fuzzer's, the sanitizer's and heddle's own

enum { PROC_FILE_SIZE = 1 << 16 };
enum { UNKNOWN_CALL = -1, STOPPED = -2 };

// clang-format off
#define CALL(name) {SYS_##name, #name}
static const struct {
    long number;
    const char *name;
} blocking_calls[] = {
    CALL(futex), CALL(read), CALL(readv), CALL(write), CALL(writev), CALL(openat), CALL(ioctl), CALL(fcntl),
    CALL(flock), CALL(ppoll), CALL(pselect6), CALL(epoll_pwait), CALL(accept), CALL(accept4), CALL(connect),
    CALL(recvfrom), CALL(recvmsg), CALL(recvmmsg), CALL(sendto), CALL(sendmsg), CALL(splice), CALL(wait4),
    CALL(waitid), CALL(nanosleep), CALL(clock_nanosleep), CALL(rt_sigsuspend), CALL(rt_sigtimedwait),
    CALL(msgrcv), CALL(msgsnd), CALL(semop), CALL(semtimedop), CALL(mq_timedreceive), CALL(mq_timedsend),
    CALL(io_getevents), CALL(io_uring_enter),
#ifdef SYS_pause
    CALL(pause), CALL(poll), CALL(select), CALL(epoll_wait), CALL(open),
#endif
};
// clang-format on

static char *read_detail(const char *directory, const char *name) {
    SCOPED_TEXT path = format_text("%s/%s", directory, name);
    size_t size = 0;
    char *text = read_file(path, PROC_FILE_SIZE, &size);
    return text ? text : copy_text("");
}

static uint64_t private_memory(pid_t pid) {
    SCOPED_TEXT directory = format_text("/proc/%d", pid);
    SCOPED_TEXT pages = read_detail(directory, "statm");
    char *rest = pages + strcspn(pages, " ");
    uint64_t resident = strtoull(rest, &rest, 10);
    uint64_t shared = strtoull(rest, NULL, 10);
    return resident > shared ? (resident - shared) * (uint64_t)getpagesize() : 0;
}

// Threads that wait for their turn sleep in futex, so any other call is the telling one.
static bool is_asleep(pid_t pid, long *call) {
    SCOPED_TEXT directory = format_text("/proc/%d/task", pid);
    SCOPED_WORDS threads = {0};
    if (!list_directory(directory, &threads)) return false;
    *call = UNKNOWN_CALL;
    for (size_t i = 0; i < threads.count; i++) {
        char state = state_of_process(threads.items[i]).state;
        if (!strchr("STZ", state)) return false;
        if (state == 'T') {
            *call = STOPPED;
            break;
        }
        SCOPED_TEXT registers = read_detail(threads.items[i], "syscall");
        if (*registers >= '0' && *registers <= '9' && (*call < 0 || *call == SYS_futex))
            *call = strtol(registers, NULL, 10);
    }
    return true;
}

static char *describe_sleep(long call) {
    for (size_t i = 0; i < COUNT_OF(blocking_calls); i++)
        if (blocking_calls[i].number == call)
            return format_text("a thread blocked in the system call %s, where heddle cannot see it",
                               blocking_calls[i].name);
    if (call == STOPPED) return copy_text("the program was stopped by a signal");
    if (call < 0) return copy_text("a thread blocked where heddle cannot see it");
    return format_text("a thread blocked in system call number %ld, where heddle cannot see it", call);
}

void watchdog_start(struct watchdog *watchdog, double patience, uint64_t max_memory) {
    double time = now();
    *watchdog = (struct watchdog){.patience = patience,
                                  .max_memory = max_memory,
                                  .last_pulse = time,
                                  .last_awake = time,
                                  .last_look = time};
}

void watchdog_cut_short(struct watchdog *watchdog) { watchdog->is_cut_short = true; }

// Takes `cause` over.
static void raise_alarm(struct watchdog *watchdog, enum ending verdict, char *cause) {
    watchdog->verdict = verdict;
    watchdog->alarmed = now();
    snprintf(watchdog->cause, sizeof watchdog->cause, "%s", cause);
    free(cause);
}

static void look_for_stall(struct watchdog *watchdog, pid_t running) {
    double time = watchdog->last_look;
    double quiet = time - watchdog->last_pulse;
    long call = UNKNOWN_CALL;
    if (quiet < QUIET_SECONDS || !running || !is_asleep(running, &call)) watchdog->last_awake = time;
    if (time - watchdog->last_awake > watchdog->patience * ASLEEP_SHARE) {
        raise_alarm(watchdog, END_STALLED, describe_sleep(call));
    } else if (running && quiet > watchdog->patience) {
        raise_alarm(watchdog, END_STALLED,
                    format_text("the program went %g seconds without a scheduling point, the limit that "
                                "--stall-time sets",
                                watchdog->patience));
    } else if (watchdog->is_cut_short) {
        raise_alarm(
            watchdog, END_STALLED,
            format_text(
                "no run finished within --time: the first had gone %.0f seconds without a scheduling point",
                quiet));
    } else if (quiet > watchdog->patience && quiet > BETWEEN_RUNS_SECONDS) {
        raise_alarm(watchdog, END_STALLED,
                    format_text("the program stood still for %.0f seconds outside any run", quiet));
    }
}

bool watchdog_look(struct watchdog *watchdog, const struct status *status, pid_t worker,
                   uint64_t output_size) {
    double time = now();
    if (watchdog->verdict) return time - watchdog->alarmed < ANSWER_SECONDS;
    if (time - watchdog->last_look < LOOK_SECONDS) return true;
    // If heddle itself was held up, as on a suspended machine, the worker may have been too.
    bool was_held_up = time - watchdog->last_look > ANSWER_SECONDS;
    watchdog->last_look = time;
    uint64_t pulse = status->runs + status->heartbeat;
    if (pulse != watchdog->pulse || was_held_up) watchdog->last_pulse = time;
    watchdog->pulse = pulse;

    pid_t running = status->running_pid;
    uint64_t memory = private_memory(running > 0 ? running : worker) + output_size;
    if (memory > watchdog->max_memory + OVERHEAD_BYTES) {
        raise_alarm(watchdog, END_LIMIT,
                    format_text("the program's %s passed %" PRIu64 " MiB, the limit that --max-memory sets",
                                output_size > memory / 2 ? "output" : "memory", watchdog->max_memory >> 20));
    } else {
        look_for_stall(watchdog, running);
    }
    if (!watchdog->verdict) return true;
    // The program can write any number into `running_pid`, and no other process may get heddle's signal.
    return descends_from(running, worker) && kill(running, STALL_SIGNAL) == 0;
}
