// expect: lost-wakeup
// The jobs lie on the main thread's stack, and the worker would take them and sleep again at the same place.
#include <pthread.h>
#include <semaphore.h>

struct jobs {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    sem_t idle;
    int count;
};

static void *work(void *argument) {
    struct jobs *jobs = argument;
    pthread_mutex_lock(&jobs->lock);
    sem_post(&jobs->idle);
    for (;;) {
        while (!jobs->count) pthread_cond_wait(&jobs->changed, &jobs->lock);
        jobs->count--;
    }
    return NULL;
}

int main(void) {
    struct jobs jobs = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    pthread_t thread;
    sem_init(&jobs.idle, 0, 0);
    pthread_create(&thread, NULL, work, &jobs);
    sem_wait(&jobs.idle);
    pthread_mutex_lock(&jobs.lock);
    jobs.count = 2;
    pthread_mutex_unlock(&jobs.lock);
    return pthread_join(thread, NULL);
}
