// expect: assertion
// flags: --exhaustive --sanitize none
// strncpy fills the rest of its room with zeros, and here that room takes in another thread's byte.
#include <assert.h>
#include <pthread.h>
#include <string.h>

static char record[16];

static void *set_name(void *unused) {
#ifdef FIXED
    strncpy(record, "ab", sizeof record - 1);
#else
    strncpy(record, "ab", sizeof record);
#endif
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, set_name, NULL);
    record[15] = 1;
    assert(record[15] == 1);
    return pthread_join(thread, NULL);
}
