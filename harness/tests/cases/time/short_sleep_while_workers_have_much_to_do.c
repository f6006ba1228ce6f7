// expect: none
// flags: --timing list
// heddle ends a short sleep when the others stay busy. What fails then is a timing assumption like any other.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int done;

static void *work(void *unused) {
    for (int job = 0; job < 50000; job++) done++;
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, work, NULL);
    usleep(200000);
    assert(done == 50000);
    return pthread_join(thread, NULL);
}
