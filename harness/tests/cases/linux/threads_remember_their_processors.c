// expect: none
// A thread is told the processors that were set for it, or else those of its creator.
#define _GNU_SOURCE
#include <assert.h>
#include <pthread.h>
#include <stdint.h>

static void *check(void *expected) {
    cpu_set_t processors;
    assert(pthread_getaffinity_np(pthread_self(), sizeof processors, &processors) == 0);
    assert(CPU_COUNT(&processors) == 1 && sched_getcpu() == (intptr_t)expected);
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    pthread_attr_t attributes;
    cpu_set_t processors;
    CPU_ZERO(&processors);
    assert(sched_setaffinity(0, sizeof processors, &processors) == -1);
    CPU_SET(0, &processors);
    assert(sched_setaffinity(0, sizeof processors, &processors) == 0);
    pthread_create(&threads[0], NULL, check, (void *)0);
    CPU_ZERO(&processors);
    CPU_SET(1, &processors);
    pthread_attr_init(&attributes);
    pthread_attr_setaffinity_np(&attributes, sizeof processors, &processors);
    pthread_create(&threads[1], &attributes, check, (void *)1);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
    return 0;
}
