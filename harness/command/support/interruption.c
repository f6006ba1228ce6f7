// Catches the signals that end a command early.
#include "support/interruption.h"

#include <signal.h>

const struct timespec tick = {.tv_nsec = 10000000};

static volatile sig_atomic_t interrupted;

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
    handle(SIGCHLD, do_nothing);                                               // it still ends a timed wait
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
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

void wait_a_tick(void) { nanosleep(&tick, NULL); }
