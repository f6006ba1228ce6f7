// expect: inconclusive
// flags: --max-steps 200000
// The worker never ends, and a real second would give it more rounds than a run has steps.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_long rounds;

static void *work(void *unused) {
    for (;;) rounds++;
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, work, NULL);
    sleep(1);
    assert(rounds > 100000);
    return 0;
}
