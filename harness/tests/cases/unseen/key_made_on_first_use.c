// expect: data-race
// pthread_key_create writes the key, which the other thread reads.
#include <pthread.h>

static pthread_key_t key;

static void make_key(void) { pthread_key_create(&key, NULL); }

static void *use_key(void *is_second) {
#ifdef FIXED
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_key);
#else
    if (!is_second) make_key();
#endif
    return pthread_getspecific(key) ? is_second : NULL;
}

int main(void) {
    pthread_t threads[2];
    for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, use_key, (void *)i);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
}
