// expect: none
// An alarm, a thread that sleeps once and a thread that watches for progress all end a test that takes too
// long.
#include <assert.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static atomic_int progress, busy;

static void on_alarm(int number) {
    printf("timed out by signal %d\n", number);
    exit(1);
}

static void *abort_later(void *unused) {
    sleep(20);
    abort();
    return unused;
}

static void *watch_progress(void *unused) {
    for (int last = -1;; sleep(2)) {
        int now = busy ? progress : -1;
        assert(now < 0 || now != last);
        last = now;
    }
    return unused;
}

int main(void) {
    pthread_t threads[2];
    signal(SIGALRM, on_alarm);
    alarm(10);
    pthread_create(&threads[0], NULL, abort_later, NULL);
    pthread_create(&threads[1], NULL, watch_progress, NULL);
    busy = 1;
    for (int job = 0; job < 3; job++) printf("job %d\n", progress++);
    busy = 0;
    return 0;
}
