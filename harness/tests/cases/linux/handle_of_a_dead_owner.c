// expect: assertion
// A cache remembers its owner by pthread_t, and a later thread gets the same one.
#include <assert.h>
#include <pthread.h>

static pthread_t owner;
static int has_owner;

static void *use_cache(void *unused) {
    assert(!has_owner || !pthread_equal(owner, pthread_self()));
    owner = pthread_self();
#ifndef FIXED
    has_owner = 1;
#endif
    return unused;
}

int main(void) {
    for (int round = 0; round < 2; round++) {
        pthread_t thread;
        pthread_create(&thread, NULL, use_cache, NULL);
        pthread_join(thread, NULL);
    }
    return 0;
}
