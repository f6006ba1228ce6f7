// Starts a process under a keeper, which ends it when heddle goes.
#include "supervisor/child_process.h"

#include "supervisor/descendants.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/interruption.h"
#include "support/messages.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { STATUS_NOT_STARTED = 127, TIDYING_SECONDS = 1 };

static void die_with(pid_t parent, int signal) {
    prctl(PR_SET_PDEATHSIG, signal);
    if (getppid() != parent) _exit(EXIT_FAILURE);
}

static void close_from(int first) {
    if (close_range((unsigned)first, ~0U, 0) == 0) return;
    for (long descriptor = sysconf(_SC_OPEN_MAX); descriptor-- > first;) close((int)descriptor);
}

// Every run starts from the same state, whatever started heddle.
static _Noreturn void become_child(const struct launch *launch, struct child_state *state) {
    setpgid(0, 0);
    for (int number = 1; number < NSIG; number++) signal(number, SIG_DFL);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    personality((unsigned long)personality(0xffffffff) | ADDR_NO_RANDOMIZE);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0});
    for (int stream = 0; stream < 3; stream++) dup2(launch->streams[stream], stream);
    close_from(3);
    for (size_t i = 0; i < launch->environment.count; i++) putenv(launch->environment.items[i]);
    if (!launch->directory || chdir(launch->directory) == 0) execv(launch->path, launch->arguments.items);
    state->start_error = errno;
    _exit(STATUS_NOT_STARTED);
}

static bool has_exited(pid_t pid) {
    siginfo_t about = {0};
    return waitid(P_PID, (id_t)pid, &about, WEXITED | WNOHANG | WNOWAIT) != 0 || about.si_pid;
}

// Orphans that have ended would pile up over a search.
static bool has_exited_after_orphans(pid_t pid) {
    for (siginfo_t about = {0};
         waitid(P_ALL, 0, &about, WEXITED | WNOHANG | WNOWAIT) == 0 && about.si_pid && about.si_pid != pid;
         about.si_pid = 0)
        waitpid(about.si_pid, NULL, 0);
    return has_exited(pid);
}

// The child stays unreaped until its group has been killed, so that the id cannot pass to another process.
static void wait_for_end(pid_t pid, bool tidies_up) {
    sigset_t awaited;
    sigemptyset(&awaited);
    sigaddset(&awaited, SIGCHLD);
    sigaddset(&awaited, SIGTERM);
    sigaddset(&awaited, SIGTSTP);
    sigaddset(&awaited, SIGCONT);
    struct processes stopped = {0};
    for (int signal = 0; signal != SIGTERM && !has_exited_after_orphans(pid);) {
        signal = sigwaitinfo(&awaited, NULL);
        if (signal == SIGTSTP) stop_descendants(&stopped);
        if (signal == SIGCONT) continue_descendants(&stopped);
    }
    continue_descendants(&stopped);
    if (!tidies_up) return;
    kill(pid, SIGTERM);
    while (!has_exited(pid) &&
           sigtimedwait(&awaited, NULL, &(struct timespec){.tv_sec = TIDYING_SECONDS}) > 0)
        continue;
}

static _Noreturn void keep(const struct launch *launch, struct child_state *state) {
    setpgid(0, 0);
    prctl(PR_SET_NAME, "keeper");
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    pid_t keeper = getpid();
    pid_t pid = fork();
    if (pid < 0) {
        state->start_error = errno;
        _exit(EXIT_FAILURE);
    }
    if (pid == 0) {
        die_with(keeper, launch->tidies_up ? SIGTERM : SIGKILL);
        become_child(launch, state);
    }
    state->pid = pid;
    close_from(0);
    wait_for_end(pid, launch->tidies_up);
    kill(pid, SIGKILL);
    kill(-pid, SIGKILL);
    waitpid(pid, &state->wait_status, 0);
    while (waitpid(-pid, NULL, 0) > 0) continue;
    while (waitpid(-1, NULL, WNOHANG) >= 0) {
        kill_own_children();
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    }
    if (launch->leftover) remove_tree(launch->leftover);
    _exit(EXIT_SUCCESS);
}

void child_start(struct child *child, const struct launch *launch) {
    child->state =
        mmap(NULL, sizeof *child->state, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (child->state == MAP_FAILED) fail("cannot start %s: %s", launch->path, strerror(errno));
    child->state->wait_status = SIGKILL; // what it dies of if its keeper is killed
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    pid_t heddle = getpid();
    child->keeper = fork();
    if (child->keeper == 0) {
        die_with(heddle, SIGTERM);
        keep(launch, child->state);
    }
    if (child->keeper > 0) suspend_with_heddle(child->keeper);
    sigprocmask(SIG_SETMASK, &before, NULL);
    if (child->keeper < 0) fail("cannot start %s: %s", launch->path, strerror(errno));
}

bool child_has_ended(struct child *child) {
    if (child->keeper && waitpid(child->keeper, NULL, WNOHANG) != 0) {
        forget_child(child->keeper);
        child->keeper = 0;
    }
    return !child->keeper;
}

void child_stop(struct child *child) {
    if (!child->keeper) return;
    forget_child(child->keeper);
    kill(child->keeper, SIGTERM);
    kill(child->keeper, SIGCONT);
    waitpid(child->keeper, NULL, 0);
    child->keeper = 0;
}

void child_free(struct child *child) {
    child_stop(child);
    if (child->state) munmap(child->state, sizeof *child->state);
    child->state = NULL;
}

char *child_ending(const struct child *child) {
    int status = child->state->wait_status;
    if (child->state->start_error)
        return format_text("could not be started: %s", strerror(child->state->start_error));
    if (WIFEXITED(status)) return format_text("exited with status %d", WEXITSTATUS(status));
    const char *name = sigabbrev_np(WTERMSIG(status));
    return name ? format_text("was killed by SIG%s", name)
                : format_text("was killed by signal %d", WTERMSIG(status));
}

void launch_free(struct launch *launch) {
    words_free(&launch->arguments);
    words_free(&launch->environment);
}
