// Four threads that make eleven calls each, on mutexes, a condition variable and a semaphore.
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>

enum { THREADS = 4 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER, sum_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static sem_t permits;
static int arrived, sum;

static void *work(void *share) {
    sem_wait(&permits);
    pthread_mutex_lock(&lock);
    arrived++;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&lock);
    sem_post(&permits);
    pthread_mutex_lock(&lock);
    while (arrived < THREADS) pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
    pthread_mutex_lock(&sum_lock);
    sum += *(const int *)share;
    pthread_mutex_unlock(&sum_lock);
    return NULL;
}

int main(void) {
    pthread_t threads[THREADS];
    int shares[THREADS];
    sem_init(&permits, 0, 2);
    for (int index = 0; index < THREADS; index++) {
        shares[index] = index;
        pthread_create(&threads[index], NULL, work, &shares[index]);
    }
    for (int index = 0; index < THREADS; index++) pthread_join(threads[index], NULL);
    assert(sum == THREADS * (THREADS - 1) / 2);
    return 0;
}
