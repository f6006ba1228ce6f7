// expect: assertion
// flags: --timing list
// A short stress fails one check, which is no finding. That must not hide what fails after a full one.
#include <assert.h>
#include <heddle/harness.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int stopping, rounds, tally;

static void *work(void *unused) {
    while (!stopping) rounds++;
    if (heddle_pick(200) == 77) tally = -1;
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, work, NULL);
    sleep(1);
    assert(rounds > 100);
    stopping = 1;
    pthread_join(thread, NULL);
    assert(tally == 0);
    return 0;
}
