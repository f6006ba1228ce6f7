// expect: assertion
// flags: --timing list
// A second is ample for the work, however many steps it is. The fault lies behind the check that counts on
// that.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int done, tally;

static void *work(void *unused) {
    for (int job = 0; job < 30000; job++) done++;
    return unused;
}

static void *count(void *unused) {
#ifdef FIXED
    tally++;
#else
    tally = tally + 1;
#endif
    return unused;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, work, NULL);
    sleep(1);
    assert(done == 30000);
    pthread_create(&threads[1], NULL, count, NULL);
    count(NULL);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
    assert(tally == 2);
    return 0;
}
