// expect: inconclusive
// flags: --max-steps 100000
// The sleeper could go on, and its signal comes after a million ticks. That is too long a run, and no hang.
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static atomic_int ticks;

static void *tick(void *unused) {
    while (ticks++ < 1000000) usleep(100000);
    pthread_mutex_lock(&lock);
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_mutex_lock(&lock);
    pthread_create(&thread, NULL, tick, NULL);
    while (!ticks) pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
    return pthread_join(thread, NULL);
}
