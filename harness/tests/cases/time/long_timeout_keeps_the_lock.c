// expect: deadlock
// The path for a timeout of half a minute returns with the mutex held.
#include <pthread.h>
#include <time.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int reply;

static void *serve(void *unused) {
    pthread_mutex_lock(&lock);
    reply = 1;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
    return unused;
}

static int await_reply(void) {
    struct timespec deadline = {.tv_sec = time(NULL) + 30};
    pthread_mutex_lock(&lock);
    while (!reply) {
        if (pthread_cond_timedwait(&changed, &lock, &deadline) == 0) continue;
#ifdef FIXED
        pthread_mutex_unlock(&lock);
#endif
        return -1;
    }
    return pthread_mutex_unlock(&lock);
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, serve, NULL);
    await_reply();
    return pthread_join(thread, NULL);
}
