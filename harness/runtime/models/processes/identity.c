// Pins process ids, thread ids and processors.
#include "models/processes/identity.h"

#include "base/turns.h"
#include "models/model.h"
#include "models/processes/children.h"

#include <sched.h>
#include <stdlib.h>
#include <sys/sysinfo.h>
#include <time.h>
#include <unistd.h>

// Above any that the kernel gives out, so a call that is not translated reaches no other process.
#define PINNED_ID 5000000
#define PINNED_TEXT "5000000"

long __sysconf(int name);

static pid_t pinned_process; // the real id behind PINNED_ID, once there are children, who have to know it
RUN_STATE static bool has_told_id;

bool is_pinned(void) { return self && !runs_by_itself(); }

pid_t process_id(void) {
    if (!is_pinned() || !is_root()) return (pid_t)system_call(SYS_getpid);
    has_told_id = true;
    return PINNED_ID;
}

void pin_process_for_children(void) {
    if (is_pinned()) pinned_process = member_at(0)->pid;
}

pid_t pinned_process_id(pid_t real) {
    return real == system_call(SYS_getpid) ? process_id() : real && real == pinned_process ? PINNED_ID : real;
}

pid_t kernel_id_of(const struct thread *thread) {
    note_naming(thread);
    return thread->id ? PINNED_ID + (pid_t)thread->id : process_id();
}

const struct thread *thread_with_kernel_id(pid_t id) {
    for (uint32_t slot = 0; slot < run->slot_count; slot++)
        if (!threads[slot].is_finished && kernel_id_of(&threads[slot]) == id) return &threads[slot];
    return NULL;
}

pid_t real_process(pid_t id) {
    if (id < PINNED_ID) return id;
    return pinned_process && (id == PINNED_ID || is_forked_child()) ? pinned_process
                                                                    : (pid_t)system_call(SYS_getpid);
}

const char *real_path(const char *path, char buffer[PATH_SIZE]) {
    static const char prefix[] = "/proc/" PINNED_TEXT "/";
    if (!path || strncmp(path, prefix, strlen(prefix)) != 0) return path;
    format_into(buffer, PATH_SIZE, "/proc/%d/%s", real_process(PINNED_ID), path + strlen(prefix));
    return buffer;
}

void refuse_pinned_id_in(char *const *arguments) {
    bool has_id = false, looks_for_process = false;
    for (; has_told_id && arguments && *arguments; arguments++) {
        has_id |= LIBC(strstr)(*arguments, PINNED_TEXT) != NULL;
        looks_for_process |= LIBC(strstr)(*arguments, "kill") || LIBC(strstr)(*arguments, "/proc/");
    }
    if (has_id && looks_for_process)
        end_run(END_UNSUPPORTED,
                "the program gives its process id, which heddle has pinned, to another program");
}

INTERCEPT(pid_t, getpid, void) { return process_id(); }
INTERCEPT(pid_t, gettid, void) { return self ? kernel_id_of(self) : (pid_t)system_call(SYS_gettid); }

INTERCEPT(pid_t, getppid, void) { return pinned_process_id((pid_t)system_call(SYS_getppid)); }

#define TAKES_PROCESS(name, arguments, ...)                                                                  \
    INTERCEPT(int, name, __VA_ARGS__) {                                                                      \
        process = real_process(process);                                                                     \
        return REAL(name) arguments;                                                                         \
    }

TAKES_PROCESS(getpgid, (process), pid_t process)
TAKES_PROCESS(getsid, (process), pid_t process)
TAKES_PROCESS(setpgid, (process, real_process(group)), pid_t process, pid_t group)
TAKES_PROCESS(sched_getparam, (process, parameters), pid_t process, struct sched_param *parameters)
TAKES_PROCESS(clock_getcpuclockid, (process, clock), pid_t process, clockid_t *clock)

void calm_openmp(void) {
    for (uint32_t index = 0; index < own_status->module_count; index++) {
        if (!LIBC(strstr)(own_status->modules[index].path, "/libomp.so")) continue;
        LIBC(setenv)("KMP_AFFINITY", "disabled", 1);
        LIBC(setenv)("KMP_BLOCKTIME", "0", 1);
    }
}

// clang 19 calls this, and a libomp from an earlier release lacks it. On a processor it has nothing to do.
INTERCEPT(void, __kmpc_dispatch_deinit, void) {}

INTERCEPT(int, get_nprocs, void) { return is_pinned() ? (int)rules->processors : LIBC(get_nprocs)(); }
INTERCEPT(int, get_nprocs_conf, void) {
    return is_pinned() ? (int)rules->processors : LIBC(get_nprocs_conf)();
}

INTERCEPT(long, sysconf, int name) {
    bool counts_processors = name == _SC_NPROCESSORS_ONLN || name == _SC_NPROCESSORS_CONF;
    return counts_processors && is_pinned() ? rules->processors : __sysconf(name);
}
