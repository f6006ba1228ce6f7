// expect: none
// The test times its own work. A ticker's sleep that ends early must not make that work look slow.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

static atomic_int ticks, work;

static void *tick(void *unused) {
    for (;; ticks++) sleep(30);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, tick, NULL);
    work++;
    time_t start = time(NULL);
    for (int job = 0; job < 3; job++) work++;
    assert(time(NULL) - start < 5);
    return 0;
}
