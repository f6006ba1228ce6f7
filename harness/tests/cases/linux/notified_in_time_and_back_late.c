// expect: lost-wakeup
// A waiter that is woken looks at the clock first, and leaves without the job if it is late.
#include <pthread.h>
#include <stdbool.h>
#include <time.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t posted = PTHREAD_COND_INITIALIZER;
static int jobs;

static void *look_briefly(void *unused) {
    struct timespec deadline = {.tv_sec = time(NULL) + 5};
    pthread_mutex_lock(&lock);
    bool is_late =
        !jobs && (pthread_cond_timedwait(&posted, &lock, &deadline) || time(NULL) >= deadline.tv_sec);
#ifdef FIXED
    is_late = false;
#endif
    if (!is_late) pthread_cond_signal(&posted);
    pthread_mutex_unlock(&lock);
    return unused;
}

static void *work(void *unused) {
    pthread_mutex_lock(&lock);
    while (!jobs) pthread_cond_wait(&posted, &lock);
    pthread_mutex_unlock(&lock);
    return unused;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, look_briefly, NULL);
    pthread_create(&threads[1], NULL, work, NULL);
    pthread_mutex_lock(&lock);
    jobs++;
    pthread_cond_signal(&posted);
    pthread_mutex_unlock(&lock);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
    return 0;
}
