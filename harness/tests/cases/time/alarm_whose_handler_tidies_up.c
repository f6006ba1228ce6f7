// expect: none
// The guard's handler cancels a thread that may have been joined, and then gives up.
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

static pthread_t thread;

static void on_alarm(int number) {
    pthread_cancel(thread);
    _exit(number);
}

static void *work(void *unused) { return unused; }

int main(void) {
    signal(SIGALRM, on_alarm);
    pthread_create(&thread, NULL, work, NULL);
    alarm(5);
    pthread_join(thread, NULL);
    sched_yield();
    return 0;
}
