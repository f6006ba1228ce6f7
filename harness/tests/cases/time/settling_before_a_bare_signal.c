// expect: none
// flags: --spurious 0
// The test sleeps for a second so that its thread is waiting by then. Without that it would hang, or fail.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static atomic_int is_waiting, go;

static void *work(void *unused) {
    pthread_mutex_lock(&lock);
    is_waiting = 1;
    while (!go) pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
    return unused;
}

int main(void) {
    for (int round = 0; round < 2; round++) {
        pthread_t thread;
        is_waiting = go = 0;
        pthread_create(&thread, NULL, work, NULL);
        sleep(1);
        assert(round || is_waiting);
        go = 1;
        pthread_cond_signal(&changed);
        pthread_join(thread, NULL);
    }
    return 0;
}
