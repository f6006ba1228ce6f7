// expect: inconclusive
// flags: --max-steps 200000
// A server ticks until somebody sends it a signal. That is a run without an end, and no hang.
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_long ticks;

static void *tick(void *unused) {
    for (;; ticks++) sleep(1);
    return unused;
}

int main(void) {
    pthread_t thread;
    sigset_t stop;
    int number = 0;
    sigemptyset(&stop);
    sigaddset(&stop, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &stop, NULL);
    pthread_create(&thread, NULL, tick, NULL);
    return sigwait(&stop, &number);
}
