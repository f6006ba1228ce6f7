// expect: assertion
// flags: --timing list
// A background thread drops what is a minute old, and a user takes an entry to stay once it has seen it.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

static atomic_int is_present = 1;
static time_t born;

static void *expire(void *unused) {
    for (;;) {
        sleep(60);
        if (time(NULL) - born >= 60) is_present = 0;
    }
    return unused;
}

int main(void) {
    pthread_t thread;
    born = time(NULL);
    pthread_create(&thread, NULL, expire, NULL);
    if (is_present) assert(is_present);
    return 0;
}
