// expect: none
// A timed lock looks at its time only if it has to wait, so it still tells that the owner has died.
#include <assert.h>
#include <errno.h>
#include <pthread.h>

static pthread_mutex_t mutex;

static void *die_with_the_lock(void *unused) {
    pthread_mutex_lock(&mutex);
    return unused;
}

int main(void) {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&mutex, &attributes);
    pthread_t thread;
    pthread_create(&thread, NULL, die_with_the_lock, NULL);
    pthread_join(thread, NULL);
    assert(pthread_mutex_timedlock(&mutex, &(struct timespec){.tv_nsec = -1}) == EOWNERDEAD);
    pthread_mutex_consistent(&mutex);
    return pthread_mutex_unlock(&mutex);
}
