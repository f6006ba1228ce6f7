// expect: data-race assertion
// Without the prefix `lock`, the instruction is a load and a store.
#include <assert.h>
#include <pthread.h>

static int total;

static void *add(void *unused) {
#ifdef FIXED
    __asm__ volatile("lock; incl %0" : "+m"(total) : : "memory", "cc");
#else
    __asm__ volatile("incl %0" : "+m"(total) : : "memory", "cc");
#endif
    return unused;
}

int main(void) {
    pthread_t threads[2];
    for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, add, (void *)i);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
    assert(total == 2);
}
