// expect: lost-wakeup
// The main thread polls under the sleeper's own lock, and counts its looks.
#include <pthread.h>
#include <sched.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int jobs, looks;

static void *work(void *unused) {
    pthread_mutex_lock(&lock);
    while (!jobs) pthread_cond_wait(&changed, &lock);
    jobs--;
    pthread_mutex_unlock(&lock);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, work, NULL);
    pthread_mutex_lock(&lock);
#ifdef FIXED
    pthread_cond_signal(&changed);
#endif
    for (jobs = 1; jobs; looks++) {
        pthread_mutex_unlock(&lock);
        sched_yield();
        pthread_mutex_lock(&lock);
    }
    pthread_mutex_unlock(&lock);
    return pthread_join(thread, NULL);
}
