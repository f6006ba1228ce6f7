// expect: assertion
// The cancel comes after the first line and acts in the second. A line that stays in a buffer does not act on
// it.
#include <assert.h>
#include <pthread.h>
#include <stdio.h>

static int has_begun, has_ended;

static void *work(void *log) {
    fputs("starting\n", log);
    has_begun = 1;
    fputs("working\n", log);
    has_ended = 1;
    return NULL;
}

int main(void) {
#ifdef FIXED
    FILE *log = fopen("/dev/null", "w");
#else
    FILE *log = stderr;
#endif
    pthread_t thread;
    pthread_create(&thread, NULL, work, log);
    pthread_cancel(thread);
    pthread_join(thread, NULL);
    assert(has_begun == has_ended);
    return 0;
}
