// expect: none
// flags: --sanitize none
// carrier: fibers
// The program's malloc counts its calls in a thread-local, and goes on to the C library's own.
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include <stddef.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void __libc_free(void *block);

static _Thread_local int calls;

void *malloc(size_t size) { return calls++, __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return __libc_calloc(count, size); }
void *realloc(void *block, size_t size) { return __libc_realloc(block, size); }
void free(void *block) { __libc_free(block); }

static void *work(void *early) {
    assert(calls == 0 && strcmp(early, "early") == 0);
    free(early);
    char *large = malloc(1 << 20);
    memset(large, 1, 1 << 12);
    return large;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, work, strdup("early"));
    free(malloc(40));
    return pthread_join(thread, NULL);
}
