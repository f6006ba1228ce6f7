// expect: none
// POSIX does not promise it, but in glibc threads may make all these calls at once.
#include <arpa/inet.h>
#include <assert.h>
#include <locale.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

static void *call(void *is_second) {
    const char *text = inet_ntoa((struct in_addr){is_second ? 1 : 0});
    sched_yield();
    assert(strcmp(text, is_second ? "1.0.0.0" : "0.0.0.0") == 0);
    assert(rand() >= 0 && strerror(1) && localeconv() && !getenv("HEDDLE_IS_NOT_SET"));
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, call, (void *)i);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
}
