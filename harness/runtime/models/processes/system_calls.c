// syscall(), which leads to the same models as the C library's wrappers.
#include "memory/membarrier.h"
#include "models/descriptors/file_calls.h"
#include "models/locks/futex.h"
#include "models/processes/absent_features.h"
#include "models/processes/identity.h"
#include "models/processes/memory_maps.h"
#include "models/processes/refusals.h"
#include "models/signals/signals.h"
#include "models/threads/cancel.h"
#include "models/threads/posix_thread.h"
#include "world/world.h"

#include <linux/futex.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/msg.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/sem.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

// clang-format off
// X(name, type of the result), for the calls whose wrapper has the same name and arguments.
#define WRAPPED_CALLS(X) \
    X(read, long) X(write, long) X(readv, long) X(writev, long) X(recvmsg, long) X(sendmsg, long) \
    X(recvmmsg, int) X(sendmmsg, int) X(sendfile, long) X(close, int) X(close_range, int) X(dup, int) \
    X(dup2, int) X(dup3, int) X(pipe, int) X(pipe2, int) X(socketpair, int) X(socket, int) X(listen, int) \
    X(shutdown, int) X(poll, int) X(ppoll, int) X(select, int) X(epoll_create, int) X(epoll_create1, int) \
    X(epoll_ctl, int) X(epoll_wait, int) X(epoll_pwait, int) X(epoll_pwait2, int) X(timerfd_create, int) \
    X(timerfd_settime, int) X(timerfd_gettime, int) X(clock_gettime, int) X(gettimeofday, int) \
    X(time, long) X(nanosleep, int) X(sched_yield, int) X(kill, int) X(tgkill, int) X(pause, int) \
    X(alarm, int) X(setitimer, int) X(getitimer, int) X(getpid, int) X(getppid, int) X(gettid, int) \
    X(getcpu, int) X(getrandom, long) X(sched_setaffinity, int) X(mmap, long) X(munmap, int) \
    X(mprotect, int) X(execve, int) X(wait4, int) X(chdir, int) X(fchdir, int) X(umask, int) \
    X(setrlimit, int) X(setpriority, int) X(madvise, int) X(sched_setscheduler, int) X(flock, int) \
    X(semop, int) X(msgsnd, int) X(msgrcv, long)

// The same, where the C library declares the wrapper with a union or with variable arguments.
#define LOOSELY_WRAPPED_CALLS(X) \
    X(open, int) X(openat, int) X(fcntl, int) X(mremap, long) X(prctl, int) X(openat2, int) \
    X(sched_getattr, int) X(sched_setattr, int) X(recvfrom, long) X(sendto, long) X(bind, int) \
    X(connect, int) X(accept, int) X(accept4, int)

#define REFUSED_CALLS(X) \
    X(clone) X(clone3) X(vfork) X(execveat) X(pselect6) X(rt_sigaction) X(signalfd) X(signalfd4) \
    X(timer_create) X(io_getevents) X(io_pgetevents)
// clang-format on

#define DECLARE(name, type) DECLARE_MODEL(name);
WRAPPED_CALLS(DECLARE)
DECLARE_MODEL(eventfd);
DECLARE_MODEL(_Fork);
DECLARE_MODEL(_exit);
DECLARE_MODEL(prlimit);
DECLARE_MODEL(clock_nanosleep);
DECLARE_MODEL(sched_getaffinity);
int intercepted_open(const char *, int, mode_t);
int intercepted_openat(int, const char *, int, mode_t);
int intercepted_openat2(int, const char *, const void *, size_t);
int intercepted_sched_getattr(pid_t, void *, unsigned, unsigned);
int intercepted_sched_setattr(pid_t, void *, unsigned);
int intercepted_fcntl(int, int, long);
void *intercepted_mremap(void *, size_t, size_t, int, void *);
int intercepted_prctl(int, unsigned long, unsigned long, unsigned long, unsigned long);
ssize_t intercepted_recvfrom(int, void *, size_t, int, struct sockaddr *, socklen_t *);
ssize_t intercepted_sendto(int, const void *, size_t, int, const struct sockaddr *, socklen_t);
int intercepted_bind(int, const struct sockaddr *, socklen_t);
int intercepted_connect(int, const struct sockaddr *, socklen_t);
int intercepted_accept(int, struct sockaddr *, socklen_t *);
int intercepted_accept4(int, struct sockaddr *, socklen_t *, int);

struct route {
    void (*model)(void);
    bool returns_int;
    const char *refused;
};

#define ROUTE_TO(name, type)                                                                                 \
    { (void (*)(void)) intercepted_##name, sizeof(type) == sizeof(int), NULL }
#define ROUTE(name, type) [SYS_##name] = ROUTE_TO(name, type),
#define REFUSAL(name) [SYS_##name] = {.refused = #name " through syscall()"},

// clang-format off
static const struct route routes[] = {
    [SYS_eventfd2] = ROUTE_TO(eventfd, int), [SYS_fork] = ROUTE_TO(_Fork, int),
    [SYS_exit_group] = ROUTE_TO(_exit, int), [SYS_prlimit64] = ROUTE_TO(prlimit, int),
    WRAPPED_CALLS(ROUTE) LOOSELY_WRAPPED_CALLS(ROUTE) REFUSED_CALLS(REFUSAL)
};
// clang-format on

static long futex(const long arguments[6], uintptr_t place) {
    bool is_real = !(arguments[1] & FUTEX_PRIVATE_FLAG) && is_left_to_the_kernel((const void *)arguments[0]);
    return as_library_result(is_real ? system_call_with(SYS_futex, arguments) : futex_call(arguments, place));
}

// Masks are virtual, and the kernel's must stay as it is. The kernel is still asked about the two pointers,
// since unwinders make this call to learn from EFAULT whether an address can be read.
static long change_signal_mask(const long arguments[6]) {
    int how = (int)arguments[0];
    const uint64_t *set = (const uint64_t *)arguments[1];
    uint64_t *old = (uint64_t *)arguments[2], mask = posix_self()->blocked_signals;
    if (set && system_call(SYS_rt_sigprocmask, -1, set, NULL, arguments[3]) == -EFAULT)
        return fail_with(EFAULT);
    if ((set && !is_way_to_change_mask(how)) || arguments[3] != sizeof mask) return fail_with(EINVAL);
    uint64_t changed = set ? changed_mask(mask, how, *set) : mask;
    if (old && system_call(SYS_rt_sigprocmask, SIG_BLOCK, NULL, old, sizeof mask) < 0)
        return fail_with(EFAULT);
    if (old) *old = mask;
    if (set) swap_signal_mask(changed);
    return 0;
}

static long call_in_run(long number, long arguments[6], uintptr_t place) {
    switch (number) {
    case SYS_futex: return futex(arguments, place);
    case SYS_membarrier: return as_library_result(membarrier_call(arguments, place));
    case SYS_rt_sigprocmask: return change_signal_mask(arguments);
    case SYS_exit: thread_end(NULL);
    case SYS_tkill: return intercepted_tgkill(process_id(), (pid_t)arguments[0], (int)arguments[1]);
    case SYS_eventfd: return intercepted_eventfd((unsigned)arguments[0], 0);
    case SYS_pidfd_open: arguments[0] = real_process((pid_t)arguments[0]); break;
    case SYS_clock_nanosleep:
        return fail_with(intercepted_clock_nanosleep((clockid_t)arguments[0], (int)arguments[1],
                                                     (void *)arguments[2], (void *)arguments[3]));
    case SYS_sched_getaffinity:
        return intercepted_sched_getaffinity((pid_t)arguments[0], (size_t)arguments[1], (void *)arguments[2])
                   ? -1
                   : arguments[1];
    case SYS_renameat2: before_file_call(FILE_LOOKS_AND_CHANGES, CALLER); break;
    case SYS_statx:
    case SYS_getdents64: before_file_call(FILE_LOOKS, CALLER); break;
    default: break;
    }
    if (is_absent(number)) return fail_with(ENOSYS);
    struct route route = (size_t)number < COUNT_OF(routes) ? routes[number] : (struct route){0};
    if (route.refused) refuse_call(route.refused);
    if (!route.model) return as_library_result(world_call(number, arguments));
    // Only the C library's wrappers are cancellation points.
    WITHOUT_CANCEL;
    long result = ((long (*)(long, long, long, long, long, long))route.model)(
        arguments[0], arguments[1], arguments[2], arguments[3], arguments[4], arguments[5]);
    return route.returns_int ? (int)result : result;
}

INTERCEPT(long, syscall, long number, long first, long second, long third, long fourth, long fifth,
          long sixth) {
    long arguments[6] = {first, second, third, fourth, fifth, sixth};
    return self ? call_in_run(number, arguments, HERE)
                : as_library_result(system_call_with(number, arguments));
}
