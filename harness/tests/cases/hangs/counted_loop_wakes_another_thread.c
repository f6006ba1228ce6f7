// expect: assertion
// The producer yields in a counted loop while the consumer is blocked. Its rounds must still be interleaved.
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdatomic.h>

static sem_t posted;
static atomic_int halves[2];

static void *consume(void *unused) {
    sem_wait(&posted);
    int first = halves[0];
    assert(first == 2000 || halves[1] >= first);
    return unused;
}

int main(void) {
    pthread_t thread;
    sem_init(&posted, 0, 0);
    pthread_create(&thread, NULL, consume, NULL);
    for (int round = 1; round <= 2000; round++) {
        if (round >= 8) sem_post(&posted);
        halves[0] = round;
        halves[1] = round;
        sched_yield();
    }
    return pthread_join(thread, NULL);
}
