// expect: assertion
// carrier: fibers
// The work after the last join is long, so runs that come to a known state skip it. It fails after one order
// of the threads, which only a local of main remembers.
#include <assert.h>
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static volatile long sink;

static void *take_turns(void *argument) {
    long *order = argument;
    for (int round = 0; round < 5; round++) {
        pthread_mutex_lock(&lock);
        *order = 2 * *order + (order[1] == (long)pthread_self());
        pthread_mutex_unlock(&lock);
    }
    return NULL;
}

int main(void) {
    long order[2] = {0, (long)pthread_self()};
    pthread_t thread;
    pthread_create(&thread, NULL, take_turns, order);
    take_turns(order);
    pthread_join(thread, NULL);
    *order = *order == 0x2ca;
    for (long count = 0; count < 20000; count++) sink += count;
#ifndef FIXED
    assert(!*order);
#endif
}
