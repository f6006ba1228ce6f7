// expect: deadlock
// flags: --faults memory
// The path for a failed allocation keeps the lock.
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int *last;

static void *push(void *unused) {
    pthread_mutex_lock(&lock);
    int *node = realloc(last, 64);
#ifndef FIXED
    if (!node) return unused;
#endif
    last = node ? node : last;
    pthread_mutex_unlock(&lock);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, push, NULL);
    push(NULL);
    return pthread_join(thread, NULL);
}
