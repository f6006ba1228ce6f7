// expect: deadlock
// Nobody posts, and no wakeup would help. A heartbeat counts all the while.
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <unistd.h>

static sem_t done;
static atomic_long beats;

static void *beat(void *unused) {
    for (;; beats++) usleep(50000);
    return unused;
}

int main(void) {
    pthread_t thread;
    sem_init(&done, 0, 0);
    pthread_create(&thread, NULL, beat, NULL);
#ifdef FIXED
    sem_post(&done);
#endif
    return sem_wait(&done);
}
