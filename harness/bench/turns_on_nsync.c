// Three threads take two turns each, on the mutex and the condition of a prebuilt library. Link with -lnsync.
#include <assert.h>
#include <nsync.h>
#include <pthread.h>
#include <stdint.h>

enum { THREADS = 3, TURNS = 2 };

static nsync_mu lock;
static nsync_cv moved_on;
static intptr_t turn;

static void *take_turns(void *number) {
    for (int count = 0; count < TURNS; count++) {
        nsync_mu_lock(&lock);
        while (turn % THREADS != (intptr_t)number) nsync_cv_wait(&moved_on, &lock);
        turn++;
        nsync_cv_broadcast(&moved_on);
        nsync_mu_unlock(&lock);
    }
    return NULL;
}

int main(void) {
    pthread_t threads[THREADS];
    for (intptr_t number = 0; number < THREADS; number++)
        pthread_create(&threads[number], NULL, take_turns, (void *)number);
    for (int number = 0; number < THREADS; number++) pthread_join(threads[number], NULL);
    assert(turn == (intptr_t)THREADS * TURNS);
    return 0;
}
