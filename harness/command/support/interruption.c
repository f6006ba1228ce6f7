// Catches the signals that end a command early.
#include "support/interruption.h"

#include <errno.h>
#include <signal.h>

const struct timespec tick = {.tv_nsec = 10000000};

static volatile sig_atomic_t interrupted;
enum { MOST_CHILDREN = 4096 };
static volatile sig_atomic_t children[MOST_CHILDREN];
static _Atomic double suspended_seconds;

static void replace_child(pid_t old, pid_t replacement) {
    for (size_t i = 0; i < MOST_CHILDREN; i++) {
        if (children[i] != old) continue;
        children[i] = replacement;
        return;
    }
}

void suspend_with_heddle(pid_t child) { replace_child(0, child); }

void forget_child(pid_t child) { replace_child(child, 0); }

void forget_children(void) {
    for (size_t i = 0; i < MOST_CHILDREN; i++) children[i] = 0;
}

static void signal_children(int number) {
    for (size_t i = 0; i < MOST_CHILDREN; i++)
        if (children[i] > 0) kill(children[i], number);
}

// The workers are in process groups of their own, which the terminal does not stop.
static void suspend(int number) {
    int error = errno;
    double start = now();
    signal_children(number);
    raise(SIGSTOP);
    signal_children(SIGCONT);
    suspended_seconds = suspended_seconds + (now() - start);
    errno = error;
}

static void note_interruption(int number) {
    (void)number;
    interrupted = 1;
}

static void do_nothing(int number) { (void)number; }

static void handle(int number, void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    sigaction(number, &action, NULL);
}

void catch_signals(void) {
    handle(SIGINT, note_interruption);
    handle(SIGTERM, note_interruption);
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN) handle(SIGHUP, note_interruption); // nohup is respected
    if (signal(SIGTSTP, SIG_IGN) != SIG_IGN) handle(SIGTSTP, suspend);
    handle(SIGCHLD, do_nothing); // it still ends a timed wait
    // A closed pipe or a file size limit must not stop heddle before it has written its reports.
    handle(SIGPIPE, do_nothing);
    handle(SIGXFSZ, do_nothing);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

bool is_interrupted(void) { return interrupted; }

double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9 - suspended_seconds;
}

void wait_a_tick(void) { nanosleep(&tick, NULL); }
