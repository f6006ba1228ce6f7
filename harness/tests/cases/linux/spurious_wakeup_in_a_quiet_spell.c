// expect: assertion
// flags: --horizon 0
// The waiter is the last thread to go to sleep, and may wake for no reason long before the other does.
#include <assert.h>
#include <pthread.h>
#include <time.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int stage;

static void *work(void *unused) {
    sleep(10);
    pthread_mutex_lock(&lock);
    stage = 1;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
    return unused;
}

int main(void) {
    pthread_t thread;
    time_t start = time(NULL);
    pthread_create(&thread, NULL, work, NULL);
    sleep(1);
    pthread_mutex_lock(&lock);
    pthread_cond_wait(&changed, &lock);
#ifdef FIXED
    while (!stage) pthread_cond_wait(&changed, &lock);
#endif
    assert(time(NULL) >= start + 10);
    return pthread_mutex_unlock(&lock);
}
