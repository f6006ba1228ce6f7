// expect: assertion
// carrier: fibers
// The deadline lacks its carry, and is worked out long before the first thread.
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <time.h>

static volatile long sink;

static void *wait_until(void *deadline) {
    sem_t never;
    sem_init(&never, 0, 0);
    assert(sem_timedwait(&never, deadline) && errno == ETIMEDOUT);
    return NULL;
}

int main(void) {
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_nsec += 50000000;
#ifdef FIXED
    deadline =
        (struct timespec){deadline.tv_sec + deadline.tv_nsec / 1000000000, deadline.tv_nsec % 1000000000};
#endif
    for (long count = 0; count < 100000; count++) sink += count;
    pthread_t thread;
    pthread_create(&thread, NULL, wait_until, &deadline);
    return pthread_join(thread, NULL);
}
