// Calls that change the process beside its memory. Most are undone after the run. The others ask for a fork
// per run, unless they are part of the set-up.
#include "base/code_owners.h"
#include "base/modules.h"
#include "carrier/carrier.h"
#include "models/model.h"
#include "models/processes/identity.h"
#include "scheduler/blind_spots.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <grp.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

DECLARE_MODEL(pthread_self);
DECLARE_MODEL(pthread_setname_np);
DECLARE_MODEL(pthread_getname_np);

#define NEEDS_FORK(type, name, arguments, ...)                                                               \
    INTERCEPT(type, name, __VA_ARGS__) {                                                                     \
        if (self) end_set_up_and_require_fork("the program calls " #name);                                   \
        return REAL(name) arguments;                                                                         \
    }

NEEDS_FORK(int, chroot, (path), const char *path)

static int kept_folder;

static void go_back_to_folder(void) {
    system_call(SYS_fchdir, kept_folder);
    close_own_descriptor(kept_folder);
    kept_folder = 0;
}

static void before_leaving_folder(void) {
    // A fuzzer that was started by hand has paths of its own that begin here.
    if (self && !*channel->world.folder) end_set_up();
    if (!self || needs_no_undoing() || kept_folder) return;
    kept_folder = move_descriptor_away(system_call(SYS_open, ".", O_PATH));
    if (kept_folder < 0) require_fork("the program calls chdir");
    UNDO_AFTER_RUN(go_back_to_folder);
}

INTERCEPT(int, chdir, const char *path) {
    before_leaving_folder();
    return REAL(chdir)(path);
}

INTERCEPT(int, fchdir, int descriptor) {
    before_leaving_folder();
    return REAL(fchdir)(descriptor);
}

static long kept_mask = -1;

static void restore_mask(void) {
    system_call(SYS_umask, kept_mask);
    kept_mask = -1;
}

INTERCEPT(mode_t, umask, mode_t mask) {
    // The fuzzer has to be able to read the files that it writes.
    if (mask & S_IRWXU) end_set_up();
    long old = system_call(SYS_umask, mask);
    if (!self || needs_no_undoing() || kept_mask >= 0) return (mode_t)old;
    UNDO_AFTER_RUN(restore_mask);
    return (mode_t)(kept_mask = old);
}

static struct rlimit kept_limits[RLIM_NLIMITS];
static uint32_t changed_limits;

static void restore_limits(void) {
    for (; changed_limits; changed_limits &= changed_limits - 1)
        system_call(SYS_setrlimit, __builtin_ctz(changed_limits),
                    &kept_limits[__builtin_ctz(changed_limits)]);
}

// A hard limit that has been lowered cannot be raised again.
static void before_limiting(__rlimit_resource_t resource, const struct rlimit *limit) {
    struct rlimit now = {0};
    if (system_call(SYS_getrlimit, resource, &now) < 0) return;
    // A lower one would hold for heddle's own work between runs too.
    if (limit->rlim_cur < now.rlim_cur && resource != RLIMIT_CORE) end_set_up();
    if (needs_no_undoing()) return;
    if (!(changed_limits >> resource & 1)) kept_limits[resource] = now;
    if (limit->rlim_max < kept_limits[resource].rlim_max)
        require_fork("the program lowers a hard limit with setrlimit");
    changed_limits |= 1U << resource;
    UNDO_AFTER_RUN(restore_limits);
}

// heddle and the sanitizers reserve terabytes, so such a limit would stop them and not the program.
static const struct rlimit *applicable(__rlimit_resource_t resource, const struct rlimit *limit) {
    bool is_on_memory = resource == RLIMIT_AS || resource == RLIMIT_DATA;
    if (!self || !limit || !is_on_memory || limit->rlim_cur == RLIM_INFINITY) return limit;
    note_blind_spot(BLIND_ADDRESS_LIMIT, "");
    return NULL;
}

INTERCEPT(int, prlimit, pid_t process, __rlimit_resource_t resource, const struct rlimit *limit,
          struct rlimit *old) {
    limit = applicable(resource, limit);
    if (self && limit && (!process || process == process_id())) before_limiting(resource, limit);
    return REAL(prlimit)(real_process(process), resource, limit, old);
}
INTERCEPT_AS(prlimit, prlimit64);

INTERCEPT(int, setrlimit, __rlimit_resource_t resource, const struct rlimit *limit) {
    return intercepted_prlimit(0, resource, limit, NULL);
}
INTERCEPT_AS(setrlimit, setrlimit64);

NEEDS_FORK(pid_t, setsid, (), void)

// The C library would signal each thread that it knows of to do the same, and takes the fibers for threads.
#define SETS_IDS(name, arguments, call, ...)                                                                 \
    INTERCEPT(int, name, __VA_ARGS__) {                                                                      \
        if (!self || carrier_kind() == CARRIER_THREADS) return REAL(name) arguments;                         \
        end_set_up_and_require_fork("the program calls " #name);                                             \
        return fail_with((int)-system_call call);                                                            \
    }
SETS_IDS(setuid, (user), (SYS_setuid, user), uid_t user)
SETS_IDS(seteuid, (user), (SYS_setresuid, -1, user, -1), uid_t user)
SETS_IDS(setreuid, (user, effective), (SYS_setreuid, user, effective), uid_t user, uid_t effective)
SETS_IDS(setresuid, (user, effective, saved), (SYS_setresuid, user, effective, saved), uid_t user,
         uid_t effective, uid_t saved)
SETS_IDS(setgid, (group), (SYS_setgid, group), gid_t group)
SETS_IDS(setegid, (group), (SYS_setresgid, -1, group, -1), gid_t group)
SETS_IDS(setregid, (group, effective), (SYS_setregid, group, effective), gid_t group, gid_t effective)
SETS_IDS(setresgid, (group, effective, saved), (SYS_setresgid, group, effective, saved), gid_t group,
         gid_t effective, gid_t saved)
SETS_IDS(setgroups, (count, groups), (SYS_setgroups, count, groups), size_t count, const gid_t *groups)

NEEDS_FORK(int, unshare, (flags), int flags)
NEEDS_FORK(int, mlockall, (flags), int flags)

// It may load libraries, which the reset then sees.
AROUND_CALL(iconv_open, (note_work(MUCH_WORK), carrier_distrust()), )

// The real function is jumped to, since its caller decides where it looks.
INTERCEPT(void *, dlopen, const char *path, int flags) {
    if (self && path && !(flags & RTLD_NOLOAD)) require_fork("the program loads a library after its set-up");
    if (self) step_before_call(OP_FILE, NULL, HERE);
    if (self) note_call_of_loader();
    return LIBC(dlopen)(path, flags);
}

static void forget_module(struct range range) { note_free(range.begin, range_size(range)); }

INTERCEPT(int, dlclose, void *handle) {
    if (!self) return LIBC(dlclose)(handle);
    if (has_late_modules()) require_fork("the program unloads a library after its set-up");
    step_before_call(OP_FILE, NULL, HERE);
    note_changed_modules();
    note_call_of_loader();
    int result = LIBC(dlclose)(handle);
    visit_unloaded_modules(forget_module);
    note_changed_modules();
    return result;
}

// They only ask, or set what no run can tell from the next.
static bool is_harmless(int option) {
    static const int options[] = {PR_GET_KEEPCAPS,    PR_GET_TIMING,          PR_GET_SECCOMP,
                                  PR_CAPBSET_READ,    PR_GET_SECUREBITS,      PR_GET_TIMERSLACK,
                                  PR_SET_TIMERSLACK,  PR_GET_CHILD_SUBREAPER, PR_GET_NO_NEW_PRIVS,
                                  PR_GET_THP_DISABLE, PR_SET_THP_DISABLE,     PR_GET_SPECULATION_CTRL,
                                  PR_SET_VMA,         PR_SET_PTRACER,         PR_MCE_KILL_GET};
    for (size_t index = 0; index < COUNT_OF(options); index++)
        if (options[index] == option) return true;
    return false;
}

static void restore_slack(void) { system_call(SYS_prctl, PR_SET_TIMERSLACK, 0); }

// What a run has set, and no process but its own would ever hear of.
RUN_STATE static int death_signal;
RUN_STATE static bool is_undumpable;

static int answer_in_place(int option, unsigned long value) {
    if (option == PR_GET_DUMPABLE) return !is_undumpable;
    if (value > (option == PR_SET_DUMPABLE ? 1 : NSIG - 1) && option != PR_GET_PDEATHSIG)
        return fail_with(EINVAL);
    if (option == PR_SET_DUMPABLE) is_undumpable = !value;
    if (option == PR_SET_PDEATHSIG) death_signal = (int)value;
    if (option == PR_GET_PDEATHSIG) *(int *)value = death_signal;
    return 0;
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
    bool is_remembered = option == PR_SET_DUMPABLE || option == PR_GET_DUMPABLE ||
                         option == PR_SET_PDEATHSIG || option == PR_GET_PDEATHSIG;
    if (is_pinned() && is_remembered) return answer_in_place(option, second);
    if (self && option == PR_SET_TIMERSLACK) UNDO_AFTER_RUN(restore_slack);
    if (self && !is_harmless(option)) end_set_up_and_require_fork("the program calls prctl");
    return (int)as_library_result(system_call(SYS_prctl, option, second, third, fourth, fifth));
}
