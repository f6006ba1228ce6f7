// expect: deadlock
// The handler runs after the flag was read and before the wait, which it then does not cut short.
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>

static volatile sig_atomic_t stopping;
static sem_t work;

static void on_stop(int number) {
    stopping = number;
#ifdef FIXED
    sem_post(&work);
#endif
}

static void *serve(void *unused) {
    while (!stopping) sem_wait(&work);
    return unused;
}

int main(void) {
    pthread_t thread;
    sem_init(&work, 0, 0);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_stop}, NULL);
    pthread_create(&thread, NULL, serve, NULL);
    pthread_kill(thread, SIGUSR1);
    return pthread_join(thread, NULL);
}
