// expect: assertion
// flags: --memory-model c11
// x86-64 lets a load overtake an earlier store, unless a fence or a locked instruction lies between them.
#include <assert.h>
#include <pthread.h>

static int wants[2], saw[2];

static void *enter(void *argument) {
    long side = (long)argument;
    __asm__ volatile("movl $1, %0" : "=m"(wants[side]) : : "memory");
#ifdef FIXED
    if (side)
        __asm__ volatile("mfence" : : : "memory");
    else
        __asm__ volatile("lock; addl $0, -4(%%rsp)" : : : "memory", "cc");
#else
    __asm__ volatile("sfence" : : : "memory");
#endif
    __asm__ volatile("movl %1, %0" : "=r"(saw[side]) : "m"(wants[!side]) : "memory");
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, enter, (void *)i);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
    assert(saw[0] || saw[1]);
}
