// Calls that change what an in-place reset cannot put back. They ask for a more faithful carrier, and are
// then made for real.
#include "base/code_owners.h"
#include "carrier/carrier.h"
#include "models/model.h"
#include "models/processes/identity.h"
#include "scheduler/blind_spots.h"

#include <dlfcn.h>
#include <grp.h>
#include <iconv.h>
#include <malloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

DECLARE_MODEL(pthread_self);
DECLARE_MODEL(pthread_setname_np);
DECLARE_MODEL(pthread_getname_np);

#define NEEDS_FORK_IF(condition, type, name, arguments, ...)                                                 \
    INTERCEPT(type, name, __VA_ARGS__) {                                                                     \
        if (self && (condition)) require_carrier(CARRIER_FORKED_FIBERS, "the program calls " #name);         \
        return REAL(name) arguments;                                                                         \
    }
#define NEEDS_FORK(...) NEEDS_FORK_IF(true, __VA_ARGS__)

NEEDS_FORK(int, chdir, (path), const char *path)
NEEDS_FORK(int, fchdir, (descriptor), int descriptor)
NEEDS_FORK(int, chroot, (path), const char *path)
NEEDS_FORK(mode_t, umask, (mask), mode_t mask)

// heddle and the sanitizers reserve terabytes, so such a limit would stop them and not the program.
static const struct rlimit *applicable(__rlimit_resource_t resource, const struct rlimit *limit) {
    bool is_on_memory = resource == RLIMIT_AS || resource == RLIMIT_DATA;
    if (!self || !limit || !is_on_memory || limit->rlim_cur == RLIM_INFINITY) return limit;
    note_blind_spot(BLIND_ADDRESS_LIMIT, "");
    return NULL;
}

NEEDS_FORK_IF(limit, int, prlimit, (real_process(process), resource, applicable(resource, limit), old),
              pid_t process, __rlimit_resource_t resource, const struct rlimit *limit, struct rlimit *old)
INTERCEPT_AS(prlimit, prlimit64);
INTERCEPT(int, setrlimit, __rlimit_resource_t resource, const struct rlimit *limit) {
    PASS_THROUGH(setrlimit, resource, limit);
    require_carrier(CARRIER_FORKED_FIBERS, "the program calls setrlimit");
    return applicable(resource, limit) == limit ? REAL(setrlimit)(resource, limit) : 0;
}
INTERCEPT_AS(setrlimit, setrlimit64);
NEEDS_FORK(int, nice, (change), int change)
NEEDS_FORK(int, setpriority, (kind, (id_t)real_process((pid_t)id), priority), __priority_which_t kind,
           id_t id, int priority)
NEEDS_FORK(int, sched_setscheduler, (real_process(process), policy, parameters), pid_t process, int policy,
           const struct sched_param *parameters)
INTERCEPT(int, sched_setattr, pid_t process, void *attributes, unsigned flags) {
    if (self) require_carrier(CARRIER_FORKED_FIBERS, "the program calls sched_setattr");
    return fail_with((int)-system_call(SYS_sched_setattr, real_process(process), attributes, flags));
}
NEEDS_FORK(pid_t, setsid, (), void)
NEEDS_FORK(int, setuid, (user), uid_t user)
NEEDS_FORK(int, seteuid, (user), uid_t user)
NEEDS_FORK(int, setreuid, (user, effective), uid_t user, uid_t effective)
NEEDS_FORK(int, setresuid, (user, effective, saved), uid_t user, uid_t effective, uid_t saved)
NEEDS_FORK(int, setgid, (group), gid_t group)
NEEDS_FORK(int, setegid, (group), gid_t group)
NEEDS_FORK(int, setregid, (group, effective), gid_t group, gid_t effective)
NEEDS_FORK(int, setresgid, (group, effective, saved), gid_t group, gid_t effective, gid_t saved)
NEEDS_FORK(int, setgroups, (count, groups), size_t count, const gid_t *groups)
NEEDS_FORK(int, unshare, (flags), int flags)
NEEDS_FORK(int, mlockall, (flags), int flags)
NEEDS_FORK(int, brk, (end), void *end)
NEEDS_FORK_IF(change, void *, sbrk, (change), intptr_t change)

// It maps files, and loads libraries.
NEEDS_FORK(iconv_t, iconv_open, (to, from), const char *to, const char *from)

// A library may have thread-locals. The real function is jumped to, since its caller decides where it looks.
INTERCEPT(void *, dlopen, const char *path, int flags) {
    if (self && path && !(flags & RTLD_NOLOAD))
        require_carrier(channel->settings.carrier_is_fixed ? CARRIER_FORKED_FIBERS : CARRIER_THREADS,
                        "the program loads a library as it runs");
    if (self) step_before_call(OP_FILE, NULL, HERE);
    if (self) note_call_of_loader();
    return LIBC(dlopen)(path, flags);
}

static void forget_module(struct range range) { note_free(range.begin, range.end - range.begin); }

INTERCEPT(int, dlclose, void *handle) {
    if (!self) return LIBC(dlclose)(handle);
    step_before_call(OP_FILE, NULL, HERE);
    note_changed_modules();
    note_call_of_loader();
    int result = LIBC(dlclose)(handle);
    visit_unloaded_modules(forget_module);
    note_changed_modules();
    return result;
}

INTERCEPT(int, prctl, int option, unsigned long second, unsigned long third, unsigned long fourth,
          unsigned long fifth) {
    char name[16];
    if (self && option == PR_GET_NAME)
        return intercepted_pthread_getname_np(intercepted_pthread_self(), (char *)second, sizeof name);
    if (self && option == PR_SET_NAME) {
        format_into(name, sizeof name, "%.15s", (const char *)second);
        return intercepted_pthread_setname_np(intercepted_pthread_self(), name);
    }
    if (self) require_carrier(CARRIER_FORKED_FIBERS, "the program calls prctl");
    return (int)as_library_result(system_call(SYS_prctl, option, second, third, fourth, fifth));
}
