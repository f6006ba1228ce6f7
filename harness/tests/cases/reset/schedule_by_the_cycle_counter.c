// expect: assertion
// carrier: fibers
// How often each thread takes the lock depends on the cycle counter, which also has to show a sleep.
#include <assert.h>
#include <pthread.h>
#include <stdint.h>
#include <unistd.h>
#include <x86intrin.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int count;

static void *add(void *unused) {
    for (unsigned rounds = 1 + (__rdtsc() * 0x9e3779b97f4a7c15U >> 62); rounds--;) {
        pthread_mutex_lock(&lock);
        pthread_mutex_unlock(&lock);
    }
    pthread_mutex_lock(&lock);
    int old = count;
#ifndef FIXED
    pthread_mutex_unlock(&lock);
    pthread_mutex_lock(&lock);
#endif
    count = old + 1;
    pthread_mutex_unlock(&lock);
    return unused;
}

int main(void) {
    unsigned processor;
    uint64_t start = __rdtscp(&processor);
    sleep(1);
    while (__rdtsc() - start < 2001000000) continue;
    pthread_t thread;
    pthread_create(&thread, NULL, add, NULL);
    add(NULL);
    pthread_join(thread, NULL);
    assert(count == 2);
}
