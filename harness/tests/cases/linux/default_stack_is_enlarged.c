// expect: none
// A thread that is made with no attributes gets the stack that pthread_setattr_default_np has asked for.
#define _GNU_SOURCE
#include <pthread.h>

static int descend(int depth) {
    volatile char frame[1 << 16];
    frame[0] = 0;
    return depth ? descend(depth - 1) + frame[0] : 0;
}

static void *use_20_mebibytes(void *unused) {
    descend(320);
    return unused;
}

int main(void) {
    pthread_attr_t defaults;
    pthread_attr_init(&defaults);
    pthread_attr_setstacksize(&defaults, 64 << 20);
    pthread_setattr_default_np(&defaults);
    pthread_t thread;
    pthread_create(&thread, NULL, use_20_mebibytes, NULL);
    return pthread_join(thread, NULL);
}
