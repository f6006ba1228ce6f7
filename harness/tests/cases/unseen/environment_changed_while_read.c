// expect: data-race
// setenv may move the array that getenv is walking.
#include <pthread.h>
#include <stdlib.h>

static void *look(void *unused) { return getenv("COLOUR") ? unused : NULL; }

int main(void) {
    pthread_t thread;
#ifdef FIXED
    setenv("SHAPE", "round", 1);
#endif
    pthread_create(&thread, NULL, look, NULL);
#ifndef FIXED
    setenv("SHAPE", "round", 1);
#endif
    return pthread_join(thread, NULL);
}
