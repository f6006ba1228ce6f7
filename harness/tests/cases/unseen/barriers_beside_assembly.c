// expect: data-race
// The program has an atomic in assembly, so compiler barriers order its relaxed flag as they do on x86-64.
#include <pthread.h>
#include <stdatomic.h>

#ifdef FIXED
#define BARRIER() __asm__ volatile("" : : : "memory")
#else
#define BARRIER()
#endif

static int data, uses;
static atomic_int is_ready;

static void *publish(void *unused) {
    __asm__ volatile("lock; incl %0" : "+m"(uses) : : "cc");
    data = uses;
    BARRIER();
    atomic_store_explicit(&is_ready, 1, memory_order_relaxed);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, publish, NULL);
    if (atomic_load_explicit(&is_ready, memory_order_relaxed)) {
        BARRIER();
        data++;
    }
    return pthread_join(thread, NULL);
}
