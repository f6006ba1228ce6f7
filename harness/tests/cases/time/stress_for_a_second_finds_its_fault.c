// expect: assertion
// flags: --timing list
// The workers go on until they are stopped, so the sleep has to be cut short. That is not why an update is
// lost.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int stopping, total;

static void *work(void *own_total) {
    for (; !stopping; ++*(int *)own_total) {
#ifdef FIXED
        total++;
#else
        total = total + 1;
#endif
    }
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    int totals[2] = {0};
    for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, work, &totals[i]);
    sleep(1);
    stopping = 1;
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
    assert(total == totals[0] + totals[1]);
    return 0;
}
