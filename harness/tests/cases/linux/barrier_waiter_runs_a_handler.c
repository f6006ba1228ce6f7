// expect: none
// The last thread arrives while a waiter is in a handler. The barrier lets it through, and orders its memory.
#include <assert.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>

static pthread_barrier_t barrier;
static volatile sig_atomic_t handled;
static int values[2];

static void on_signal(int number) { handled = number; }

static void *meet(void *side) {
    for (int round = 1; round <= 2; round++) {
        values[(intptr_t)side] = round;
        pthread_barrier_wait(&barrier);
        assert(values[!side] == round);
        pthread_barrier_wait(&barrier);
    }
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    signal(SIGUSR1, on_signal);
    pthread_barrier_init(&barrier, NULL, 2);
    for (intptr_t i = 0; i < 2; i++) pthread_create(&threads[i], NULL, meet, (void *)i);
    pthread_kill(threads[0], SIGUSR1);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
    return 0;
}
