// expect: data-race
// The loop of the lock is inside one statement. The faulty form reads the total after it has let go.
#include <pthread.h>
#include <sched.h>

static int taken, total;

static void lock(void) {
    __asm__ volatile("1: lock; btsl $0, %0; jnc 3f\n"
                     "2: pause; cmpl $0, %0; jne 2b; jmp 1b\n"
                     "3:"
                     : "+m"(taken)
                     :
                     : "memory", "cc");
}

static void unlock(void) { __asm__ volatile("movl $0, %0" : "=m"(taken) : : "memory"); }

static void *add(void *unused) {
    lock();
    sched_yield();
    total++;
    unlock();
#ifndef FIXED
    if (total < 0) return NULL;
#endif
    return unused;
}

int main(void) {
    pthread_t threads[2];
    for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, add, (void *)i);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
    return total != 2;
}
