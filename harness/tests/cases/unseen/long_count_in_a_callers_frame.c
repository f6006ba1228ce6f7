// expect: none
// flags: --sanitize address
// All that changes is a local, which AddressSanitizer keeps off the stack. That is progress, and no livelock.
#include <pthread.h>
#include <sched.h>

static void *count_up(void *count) {
    while (++*(int *)count < 40000) sched_yield();
    return NULL;
}

int main(void) {
    int count = 0;
    pthread_t thread;
    pthread_create(&thread, NULL, count_up, &count);
    return pthread_join(thread, NULL);
}
