// expect: none
// The signal may wake the waiter that is then cancelled. The other must get the job all the same.
#include <pthread.h>
#include <semaphore.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t posted = PTHREAD_COND_INITIALIZER;
static sem_t done;
static int jobs;

static void unlock(void *mutex) { pthread_mutex_unlock(mutex); }

static void *work(void *unused) {
    pthread_mutex_lock(&lock);
    pthread_cleanup_push(unlock, &lock);
    while (!jobs) pthread_cond_wait(&posted, &lock);
    jobs--;
    sem_post(&done);
    pthread_cleanup_pop(1);
    return unused;
}

int main(void) {
    pthread_t threads[2];
    sem_init(&done, 0, 0);
    for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, work, NULL);
    pthread_mutex_lock(&lock);
    jobs++;
    pthread_cond_signal(&posted);
    pthread_mutex_unlock(&lock);
    pthread_cancel(threads[0]);
    return sem_wait(&done);
}
