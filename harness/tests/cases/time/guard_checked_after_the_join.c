// expect: none
// A worker gives the main thread five seconds, and only notes that they ran out. The check comes at the end.
#include <pthread.h>
#include <semaphore.h>
#include <time.h>

static sem_t go;
static int has_given_up;

static void *work(void *unused) {
    struct timespec deadline = {.tv_sec = time(NULL) + 5};
    has_given_up = sem_timedwait(&go, &deadline) != 0;
    return unused;
}

int main(void) {
    pthread_t thread;
    sem_init(&go, 0, 0);
    pthread_create(&thread, NULL, work, NULL);
    sem_post(&go);
    pthread_join(thread, NULL);
    return has_given_up;
}
