// expect: assertion
// flags: --faults interrupts
// The result of sem_wait is not looked at.
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>

static sem_t done;
static atomic_int result;

static void *work(void *unused) {
    result = 1;
    sem_post(&done);
    return unused;
}

int main(void) {
    pthread_t thread;
    sem_init(&done, 0, 0);
    pthread_create(&thread, NULL, work, NULL);
#ifdef FIXED
    while (sem_wait(&done) && errno == EINTR) {
    }
#else
    sem_wait(&done);
#endif
    assert(result);
    return pthread_join(thread, NULL);
}
