// expect: assertion
// flags: --timing list
// The auditor's periods can use up the test's alarm, which is no finding. What it sees in one of them is.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int accounts[2] = {10, 0}, steps;

static void *audit(void *unused) {
    for (;;) {
        sleep(2);
        assert(steps < 6 || accounts[0] + accounts[1] == 10);
    }
    return unused;
}

int main(void) {
    pthread_t thread;
    alarm(3);
    pthread_create(&thread, NULL, audit, NULL);
    while (++steps < 6) {
    }
#ifndef FIXED
    accounts[0]--;
    accounts[1]++;
#endif
    return 0;
}
