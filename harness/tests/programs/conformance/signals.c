// Calls on signals, whose results must be the same natively and under heddle.
#include "record.h"

#include <poll.h>
#include <semaphore.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/signalfd.h>
#include <sys/time.h>
#include <unistd.h>

static atomic_int handled, last_value;
static atomic_bool has_returned;
static sigjmp_buf way_out;
static sem_t semaphore;
static int ends[2];

static void count(int signal, siginfo_t *information, void *context) {
    (void)signal, (void)context;
    last_value = information->si_value.sival_int;
    handled++;
}

static void jump_out(int signal) { siglongjmp(way_out, signal); }

static int handle(int signal, unsigned flags) {
    handled = 0;
    return sigaction(signal,
                     &(struct sigaction){.sa_sigaction = count, .sa_flags = (int)(SA_SIGINFO | flags)}, NULL);
}

static const sigset_t *only(int signal) {
    static sigset_t set;
    sigemptyset(&set);
    if (signal) sigaddset(&set, signal);
    return &set;
}

static int is_blocked(int signal) {
    sigset_t mask;
    pthread_sigmask(SIG_BLOCK, NULL, &mask);
    return sigismember(&mask, signal);
}

static int is_pending(int signal) {
    sigset_t set;
    sigpending(&set);
    return sigismember(&set, signal);
}

static void check_actions(void) {
    SHOW(handle(SIGKILL, 0));
    SHOW(handle(0, 0));
    SHOW(handle(32, 0));
    SHOW(handle(SIGUSR1, SA_RESETHAND));
    SHOW(raise(SIGUSR1) + handled);
    SHOW(signal(SIGUSR1, jump_out) == SIG_DFL);
    int caught = sigsetjmp(way_out, 1);
    if (!caught) raise(SIGUSR1);
    SHOW(caught + is_blocked(SIGUSR1));
    caught = sigsetjmp(way_out, 0);
    if (!caught) raise(SIGUSR1);
    SHOW(is_blocked(SIGUSR1));
    SHOW(raise(SIGUSR1) + is_pending(SIGUSR1));
    SHOW(signal(SIGUSR1, SIG_IGN) == jump_out);
    SHOW(is_pending(SIGUSR1));
    SHOW(sigprocmask(77, only(SIGUSR1), NULL));
    SHOW(raise(SIGCHLD));
    SHOW(kill(getpid(), 0));
    SHOW(kill(getpid(), 100));
}

static void check_queueing(int signal) {
    handle(signal, 0);
    sigprocmask(SIG_SETMASK, only(signal), NULL);
    for (int value = 1; value <= 3; value++) sigqueue(getpid(), signal, (union sigval){value});
    SHOW(handled);
    sigprocmask(SIG_UNBLOCK, only(signal), NULL);
    SHOW(10 * handled + last_value);
}

static void *take_signal(void *unused) {
    (void)unused;
    siginfo_t information;
    SHOW(is_blocked(SIGUSR2));
    SHOW(sigwaitinfo(only(SIGUSR2), &information) + information.si_code + (information.si_pid == getpid()));
    return NULL;
}

static void check_waits(void) {
    handle(SIGUSR2, 0);
    sigprocmask(SIG_SETMASK, only(SIGUSR2), NULL);
    pthread_t waiter = start(take_signal, NULL);
    kill(getpid(), SIGUSR2);
    join(waiter);
    SHOW(sigtimedwait(only(SIGUSR2), NULL, &moment));
    SHOW(sigtimedwait(only(SIGUSR2), NULL, &bad_time));
    raise(SIGUSR2);
    SHOW(sigsuspend(only(0)));
    SHOW(handled + is_blocked(SIGUSR2));
    raise(SIGUSR2);
    SHOW(ppoll(NULL, 0, NULL, only(0)));
    struct signalfd_siginfo taken;
    int descriptor = signalfd(-1, only(SIGUSR2), SFD_NONBLOCK);
    SHOW(read(descriptor, &taken, sizeof taken));
    kill(getpid(), SIGUSR2);
    SHOW(poll(&(struct pollfd){descriptor, POLLIN, 0}, 1, -1));
    SHOW(read(descriptor, &taken, 1));
    SHOW(read(descriptor, &taken, sizeof taken) + taken.ssi_signo);
    SHOW(poll(&(struct pollfd){descriptor, POLLIN, 0}, 1, 0));
    close(descriptor);
}

enum { RESTARTING_CALLS = 2, CALLS = 6 };

static void *block(void *call) {
    char byte;
    switch ((long)call) {
    case 0: SHOW(read(ends[0], &byte, 1)); break;
    case 1: SHOW(sem_wait(&semaphore)); break;
    case 2: SHOW(pause()); break;
    case 3: SHOW(poll(NULL, 0, -1)); break;
    case 4: SHOW(sleep(1000) > 900); break;
    default: SHOW(sem_timedwait(&semaphore, &(struct timespec){time(NULL) + 1000, 0}));
    }
    has_returned = true;
    return NULL;
}

static void check_interruption(long call, unsigned flags) {
    handle(SIGUSR1, flags);
    has_returned = false;
    pthread_t thread = start(block, (void *)call);
    bool restarts = flags && call < RESTARTING_CALLS;
    while (restarts ? handled < 2 : !has_returned) {
        pthread_kill(thread, SIGUSR1);
        usleep(1000);
    }
    if (restarts && (call ? sem_post(&semaphore) : write(ends[1], "", 1)) < 0) return;
    join(thread);
}

static void post(union sigval value) { sem_post(value.sival_ptr); }

static void check_timers(void) {
    handle(SIGALRM, 0);
    sigprocmask(SIG_SETMASK, only(SIGALRM), NULL);
    SHOW(alarm(1000));
    SHOW(alarm(0) > 900);
    SHOW(setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, 1000000}}, NULL));
    SHOW(setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, 1000}}, NULL));
    SHOW(sigsuspend(only(0)) + handled);
    timer_t timer;
    siginfo_t information;
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGALRM, .sigev_value = {9}};
    SHOW(timer_create(CLOCK_MONOTONIC, &event, &timer));
    SHOW(timer_settime(timer, 0, &(struct itimerspec){.it_value = moment}, NULL));
    SHOW(sigwaitinfo(only(SIGALRM), &information) + information.si_code + information.si_value.sival_int);
    SHOW(timer_delete(timer));
    event = (struct sigevent){
        .sigev_notify = SIGEV_THREAD, .sigev_notify_function = post, .sigev_value.sival_ptr = &semaphore};
    SHOW(timer_create(CLOCK_REALTIME, &event, &timer));
    SHOW(timer_settime(timer, TIMER_ABSTIME, &(struct itimerspec){.it_value = long_ago}, NULL));
    SHOW(sem_wait(&semaphore));
}

void check_signals(void) {
    sem_init(&semaphore, 0, 0);
    SHOW(pipe(ends));
    check_actions();
    check_queueing(SIGUSR1);
    check_queueing(SIGRTMIN);
    check_waits();
    for (long call = 0; call < CALLS; call++) {
        check_interruption(call, 0);
        check_interruption(call, SA_RESTART);
    }
    handle(SIGPIPE, 0);
    close(ends[0]);
    SHOW(write(ends[1], "", 1));
    SHOW(handled);
    check_timers();
}
