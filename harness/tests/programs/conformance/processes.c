// Calls on processes, whose results must be the same natively and under heddle.
#include "record.h"

#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static _Thread_local int inherited;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static volatile sig_atomic_t children_ended;

static void lock(void) { pthread_mutex_lock(&mutex); }
static void unlock(void) { pthread_mutex_unlock(&mutex); }
static void count_child(int signal) { children_ended += signal == SIGCHLD; }

static void *use_mutex(void *unused) {
    lock();
    unlock();
    return unused;
}

static int status_of(pid_t child) {
    int status = -1;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    return status;
}

static void check_fork(void) {
    int ends[2], value = 0;
    pid_t parent = getpid();
    inherited = 5;
    pthread_atfork(lock, unlock, unlock);
    SHOW(pipe(ends));
    pthread_t other = start(use_mutex, NULL);
    pid_t child = fork();
    if (child == 0) {
        use_mutex(NULL);
        _exit(write(ends[1], &inherited, sizeof inherited) > 0 && getppid() == parent ? 3 : 4);
    }
    join(other);
    close(ends[1]);
    SHOW(read(ends[0], &value, sizeof value) + value);
    SHOW(read(ends[0], &value, sizeof value));
    SHOW(status_of(child));
    SHOW(wait(NULL));
}

static void check_signals_between_processes(void) {
    sigset_t set;
    int signal_taken = 0;
    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    sigprocmask(SIG_BLOCK, &set, NULL);
    signal(SIGCHLD, count_child);
    pid_t child = fork();
    if (child == 0)
        for (kill(getppid(), SIGUSR1);;) pause();
    SHOW(sigwait(&set, &signal_taken) + signal_taken);
    SHOW(kill(child, SIGTERM));
    SHOW(status_of(child));
    SHOW(children_ended);
    signal(SIGCHLD, SIG_DFL);
}

static void check_sleeping_child(void) {
    pid_t child = fork();
    if (child == 0) _exit((int)sleep(1000));
    usleep(20000);
    SHOW(waitpid(child, NULL, WNOHANG));
    SHOW(kill(child, SIGKILL));
    SHOW(status_of(child));
}

static void check_programs(void) {
    char line[16] = "";
    pid_t child = fork();
    if (child == 0) _exit(execlp("sh", "sh", "-c", "exit 6", NULL));
    SHOW(status_of(child));
    SHOW(posix_spawnp(&child, "no-such-program", NULL, NULL, (char *[]){"none", NULL}, environ));
    SHOW(system("exit 7"));
    FILE *output = popen("echo hello; exit 2", "r");
    SHOW(strcmp(fgets(line, sizeof line, output), "hello\n"));
    SHOW(pclose(output));
    FILE *input = popen("read number; exit $number", "w");
    fputs("9\n", input);
    SHOW(pclose(input));
    SHOW(popen("true", "rw") ? 0 : -1);
}

void check_processes(void) {
    check_fork();
    check_signals_between_processes();
    check_sleeping_child();
    check_programs();
}
