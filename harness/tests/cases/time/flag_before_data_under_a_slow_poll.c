// expect: assertion
// flags: --timing list
// The main thread polls once a second. That is no time to settle, and the flag is set too soon.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int ready, data;

static void *publish(void *unused) {
#ifdef FIXED
    data = 42;
#endif
    ready = 1;
    data = 42;
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, publish, NULL);
    do sleep(1);
    while (!ready);
    assert(data == 42);
    return pthread_join(thread, NULL);
}
