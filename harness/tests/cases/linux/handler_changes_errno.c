// expect: assertion
// A handler makes a call that fails, between its thread's failed call and the look at errno.
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <unistd.h>

static void on_signal(int number) {
    int saved = errno;
    close(-number);
#ifdef FIXED
    errno = saved;
#endif
    (void)saved;
}

static void *work(void *empty) {
    if (sem_trywait(empty)) assert(errno == EAGAIN);
    return NULL;
}

int main(void) {
    pthread_t thread;
    sem_t empty;
    sem_init(&empty, 0, 0);
    signal(SIGUSR1, on_signal);
    pthread_create(&thread, NULL, work, &empty);
    pthread_kill(thread, SIGUSR1);
    return pthread_join(thread, NULL);
}
