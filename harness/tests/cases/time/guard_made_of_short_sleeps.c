// expect: none
// Ten looks, a tenth of a second apart, are a guard of one second.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int done;

static void *work(void *unused) {
    usleep(1000);
    done = 1;
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, work, NULL);
    for (int looks = 0; looks < 10 && !done; looks++) usleep(100000);
    assert(done);
    return pthread_join(thread, NULL);
}
