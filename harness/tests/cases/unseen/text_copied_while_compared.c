// expect: assertion
// flags: --sanitize none
// Only the C library touches the name, and it is empty between two of its calls.
#include <assert.h>
#include <pthread.h>
#include <string.h>

static char name[16] = "old";

static void *rename_it(void *text) {
#ifndef FIXED
    strncpy(name, (const char *)text + 3, 1);
#endif
    strncpy(name, text, sizeof name - 1);
    return NULL;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, rename_it, "new");
    assert(strlen(name) == 3);
    return pthread_join(thread, NULL);
}
