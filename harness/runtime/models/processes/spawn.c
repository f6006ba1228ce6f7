// Starting other programs: exec, posix_spawn, system and popen.
#include "carrier/carrier.h"
#include "carrier/cycle_counter.h"
#include "models/descriptors/descriptor_table.h"
#include "models/descriptors/file_calls.h"
#include "models/descriptors/streams.h"
#include "models/model.h"
#include "models/processes/children.h"
#include "models/processes/executables.h"
#include "models/processes/identity.h"
#include "models/processes/relatives.h"
#include "models/signals/signals.h"
#include "world/world.h"

#include <alloca.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/personality.h>
#include <unistd.h>

DECLARE_MODEL(pipe2);
DECLARE_MODEL(close);

struct kernel_state {
    uint64_t mask;
    long personality;
    bool traps_cycles;
};

static bool is_followed(enum executable_kind kind) { return kind >= EXECUTABLE_PLAIN; }

static enum executable_kind kind_of(const char *path, bool follows_any) {
    enum executable_kind kind = inspect_executable(path, follows_any);
    if (!is_followed(kind)) return kind;
    if (!can_follow_child() || !*channel_path) return EXECUTABLE_OUTSIDER;
    if (!(channel->restraints & STARTS_PROGRAMS)) require_restraint(STARTS_PROGRAMS | SHARES_FILES);
    return kind;
}

// Another program inherits the mask. The addresses of an outsider are random again, or the filter on raw
// system calls would take its code for this program's.
static struct kernel_state enter_native_state(enum executable_kind kind) {
    struct kernel_state old = {swap_real_mask(posix_self()->blocked_signals),
                               system_call(SYS_personality, UINT32_MAX), trap_cycle_counter(false)};
    if (!is_followed(kind) && (!runs_by_itself() || is_forked_child()))
        system_call(SYS_personality, old.personality & ~ADDR_NO_RANDOMIZE);
    return old;
}

static int leave_native_state(struct kernel_state old, int result) {
    swap_real_mask(old.mask);
    trap_cycle_counter(old.traps_cycles);
    system_call(SYS_personality, old.personality);
    return result;
}

struct replacement {
    __typeof__(execve) *exec; // the C library's
    const char *name, *path;  // as it was given, and as it was found
    char *const *arguments, *const *environment;
};

static int exec_natively(struct replacement call, enum executable_kind kind) {
    struct kernel_state old = enter_native_state(kind);
    return leave_native_state(old, call.exec(call.name, call.arguments, call.environment));
}

static bool has_had_only_launchers(void) {
    for (uint32_t index = 0; index < LESSER(channel->image_count, (uint32_t)MAX_IMAGES); index++)
        if (!channel->images[index].is_launcher) return false;
    return true;
}

static int exec_as_member(struct replacement call, enum executable_kind kind) {
    if (channel->stops_at_exec && kind == EXECUTABLE_BUILT && is_root() && has_had_only_launchers()) {
        LIBC(realpath)(call.path, channel->wrapped_program);
        set_outcome(END_PASSED, 0, "");
        leave_run();
    }
    uint32_t number = add_member(false);
    call.environment = environment_for_member(call.environment, kind, number);
    prepare_to_pass_turn();
    member_at(own_member)->state = MEMBER_GONE;
    offer_turn(number);
    int result = exec_natively(call, kind);
    channel->family.count--;
    offer_turn(own_member);
    await_turn();
    return result;
}

static int exec_as_outsider(struct replacement call) {
    if (is_root())
        end_run(END_UNSUPPORTED, "the program replaces itself with %s (exec), which heddle cannot follow",
                call.name);
    refuse_pinned_id_in(call.arguments);
    note_outsider();
    step_aside(MEMBER_OUTSIDE);
    int result = exec_natively(call, EXECUTABLE_OUTSIDER), error = errno;
    member_at(own_member)->state = MEMBER_LIVE;
    await_turn();
    resume_after_turn();
    errno = error;
    return result;
}

static int replace_program(struct replacement call, uintptr_t place) {
    if (runs_by_itself() || run->is_in_format_1) {
        if (!runs_by_itself()) return exec_as_outsider(call);
        world_require_real_files();
        return exec_natively(call, EXECUTABLE_OUTSIDER);
    }
    world_require_real_files();
    step(OP_CHILD, NULL, place);
    enum executable_kind kind = kind_of(call.path, is_root());
    if (kind == EXECUTABLE_MISSING) return exec_natively(call, kind);
    prepare_for_exec();
    return is_followed(kind) ? exec_as_member(call, kind) : exec_as_outsider(call);
}

INTERCEPT(int, execve, const char *path, char *const *arguments, char *const *environment) {
    if (!self) return fail_with((int)-system_call(SYS_execve, path, arguments, environment));
    return replace_program((struct replacement){LIBC(execve), path, path, arguments, environment}, HERE);
}

INTERCEPT(int, execvpe, const char *name, char *const *arguments, char *const *environment) {
    PASS_THROUGH(execvpe, name, arguments, environment);
    char buffer[PATH_SIZE];
    return replace_program(
        (struct replacement){LIBC(execvpe), name, find_executable(name, buffer), arguments, environment},
        HERE);
}

INTERCEPT(int, fexecve, int descriptor, char *const *arguments, char *const *environment) {
    PASS_THROUGH(fexecve, descriptor, arguments, environment);
    char path[32];
    format_into(path, sizeof path, "/proc/self/fd/%d", descriptor);
    return intercepted_execve(path, arguments, environment);
}

INTERCEPT(int, execv, const char *path, char *const *arguments) {
    return intercepted_execve(path, arguments, environ);
}
INTERCEPT(int, execvp, const char *name, char *const *arguments) {
    return intercepted_execvpe(name, arguments, environ);
}

static int exec_list(__typeof__(execve) *exec, const char *path, const char *first, va_list rest,
                     bool has_environment) {
    va_list counted;
    size_t count = 1;
    va_copy(counted, rest);
    for (const char *word = first; word; word = va_arg(counted, const char *)) count++;
    va_end(counted);
    char **words = alloca(count * sizeof *words);
    words[0] = (char *)first;
    for (size_t index = 1; index < count; index++) words[index] = va_arg(rest, char *);
    return exec(path, words, has_environment ? va_arg(rest, char **) : environ);
}

INTERCEPT(int, execl, const char *path, const char *first, ...) {
    RETURN_WITH_ARGUMENTS(first, exec_list(intercepted_execve, path, first, arguments, false));
}
INTERCEPT(int, execle, const char *path, const char *first, ...) {
    RETURN_WITH_ARGUMENTS(first, exec_list(intercepted_execve, path, first, arguments, true));
}
INTERCEPT(int, execlp, const char *name, const char *first, ...) {
    RETURN_WITH_ARGUMENTS(first, exec_list(intercepted_execvpe, name, first, arguments, false));
}

static int spawn(__typeof__(posix_spawn) *real, pid_t *result, const char *path,
                 const posix_spawn_file_actions_t *actions, const posix_spawnattr_t *attributes,
                 char *const *arguments, char *const *environment) {
    if (!self) return real(result, path, actions, attributes, arguments, environment);
    pid_t child = 0;
    char buffer[PATH_SIZE];
    world_require_real_files();
    enum executable_kind kind =
        kind_of(real == LIBC(posix_spawnp) ? find_executable(path, buffer) : path, false);
    prepare_for_child(kind != EXECUTABLE_OUTSIDER);
    before_file_call(FILE_LOOKS_AND_CHANGES, CALLER);
    refuse_pinned_id_in(arguments);
    uint32_t number = is_followed(kind) ? add_member(true) : 0;
    if (number) environment = environment_for_member(environment, kind, number);
    struct kernel_state old = enter_native_state(kind);
    int error = leave_native_state(old, real(&child, path, actions, attributes, arguments, environment));
    if (error && number) channel->family.count--;
    if (error) return error;
    if (result) *result = child;
    if (number) {
        member_at(number)->pid = child;
        after_starting_member();
    } else {
        note_outsider();
        add_child(child);
    }
    return 0;
}

#define INTERCEPT_SPAWN(name)                                                                                \
    INTERCEPT(int, name, pid_t *child, const char *path, const posix_spawn_file_actions_t *actions,          \
              const posix_spawnattr_t *attributes, char *const *arguments, char *const *environment) {       \
        return spawn(LIBC(name), child, path, actions, attributes, arguments, environment);                  \
    }

INTERCEPT_SPAWN(posix_spawn)
INTERCEPT_SPAWN(posix_spawnp)

// Made of older calls, so that they are there whatever the release of glibc.
#define INTERCEPT_PIDFD_SPAWN(name, model)                                                                   \
    INTERCEPT(int, name, int *descriptor, const char *path, const posix_spawn_file_actions_t *actions,       \
              const posix_spawnattr_t *attributes, char *const *arguments, char *const *environment) {       \
        pid_t child = 0;                                                                                     \
        int error = intercepted_##model(&child, path, actions, attributes, arguments, environment);          \
        return error ? error : open_child(child, descriptor);                                                \
    }

static int open_child(pid_t child, int *result) {
    long descriptor = system_call(SYS_pidfd_open, child, 0);
    if (descriptor < 0) return (int)-descriptor;
    *result = add_descriptor((int)descriptor, DESCRIPTOR_FOREIGN);
    return 0;
}

INTERCEPT_PIDFD_SPAWN(pidfd_spawn, posix_spawn)
INTERCEPT_PIDFD_SPAWN(pidfd_spawnp, posix_spawnp)

static int start_shell(pid_t *child, const char *command, const posix_spawn_file_actions_t *actions) {
    char *arguments[] = {"sh", "-c", (char *)command, NULL};
    return intercepted_posix_spawn(child, "/bin/sh", actions, NULL, arguments, environ);
}

INTERCEPT(int, system, const char *command) {
    enum { COULD_NOT_EXECUTE = 127 << 8 };
    if (self) world_require_real_files();
    if (!self || !command || (runs_by_itself() && run->live_count == 1)) return REAL(system)(command);
    pid_t child;
    if (start_shell(&child, command, NULL)) return COULD_NOT_EXECUTE;
    uint64_t mask = swap_signal_mask(posix_self()->blocked_signals | signal_bit(SIGCHLD));
    int status = wait_for_child(child);
    swap_signal_mask(mask);
    return status;
}

INTERCEPT(FILE *, popen, const char *command, const char *mode) {
    PASS_THROUGH(popen, command, mode);
    int ends[2], theirs = *mode == 'r' ? STDOUT_FILENO : STDIN_FILENO;
    bool is_valid = (*mode == 'r' || *mode == 'w') && (!mode[1] || strcmp(mode + 1, "e") == 0);
    if (fail_with(is_valid ? 0 : EINVAL) || intercepted_pipe2(ends, O_CLOEXEC)) return NULL;
    posix_spawn_file_actions_t actions;
    LIBC(posix_spawn_file_actions_init)(&actions);
    LIBC(posix_spawn_file_actions_adddup2)(&actions, ends[theirs], theirs);
    pid_t child;
    int error = start_shell(&child, command, &actions);
    LIBC(posix_spawn_file_actions_destroy)(&actions);
    intercepted_close(ends[theirs]);
    if (!error) return open_modelled_stream(ends[!theirs], mode, child);
    intercepted_close(ends[!theirs]);
    errno = error;
    return NULL;
}
