// expect: assertion
// carrier: fibers
// sanitizers: thread none
// After one order of the threads, an exit handler has been added that fails. Memory is the same after all
// orders.
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static volatile long sink;
static int order, turns;

static void complain(void) { abort(); }

static void *take_turns(void *bit) {
    for (int round = 0; round < 5; round++) {
        pthread_mutex_lock(&lock);
        order = 2 * order + (bit != NULL);
        if (++turns == 10 && order == 0x2ca) atexit(complain);
        if (turns == 10) order = 0;
        pthread_mutex_unlock(&lock);
    }
    return NULL;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, take_turns, NULL);
    take_turns(&thread);
    pthread_join(thread, NULL);
    for (long count = 0; count < 20000; count++) sink += count;
}
