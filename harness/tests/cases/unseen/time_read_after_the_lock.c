// expect: assertion
// flags: --sanitize none
// The lock covers the call of gmtime, but not the use of its result.
#include <assert.h>
#include <pthread.h>
#include <time.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void *check_seconds(void *argument) {
    time_t moment = (time_t)argument;
    pthread_mutex_lock(&lock);
    struct tm *parts = gmtime(&moment);
#ifdef FIXED
    struct tm copy = *parts;
    parts = &copy;
#endif
    pthread_mutex_unlock(&lock);
    assert(parts->tm_sec == moment);
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, check_seconds, (void *)i);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
}
