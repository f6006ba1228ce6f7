// expect: assertion
// flags: --exhaustive
// sanitizers: none address
// The end of a printed text, and not its first byte, lands on another thread's flag.
#include <assert.h>
#include <pthread.h>
#include <stdio.h>

static char record[8];

static void *set_name(void *unused) {
#ifdef FIXED
    snprintf(record, sizeof record, "job %d", unused ? 1 : 12);
#else
    snprintf(record, sizeof record, "job %d", unused ? 1 : 123);
#endif
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, set_name, NULL);
    record[7] = 1;
    assert(record[7] == 1);
    return pthread_join(thread, NULL);
}
