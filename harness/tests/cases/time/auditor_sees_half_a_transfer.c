// expect: assertion
// A background thread checks the books once a minute, and a transfer lets go of the lock halfway.
#include <assert.h>
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int accounts[2] = {10, 0};

static void *audit(void *unused) {
    for (;;) {
        sleep(60);
        pthread_mutex_lock(&lock);
        assert(accounts[0] + accounts[1] == 10);
        pthread_mutex_unlock(&lock);
    }
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, audit, NULL);
    pthread_mutex_lock(&lock);
    accounts[0]--;
#ifndef FIXED
    pthread_mutex_unlock(&lock);
    pthread_mutex_lock(&lock);
#endif
    accounts[1]++;
    return pthread_mutex_unlock(&lock);
}
