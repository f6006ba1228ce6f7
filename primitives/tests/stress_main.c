// Runs the stress tests.
#include "stress.h"

#include <stdio.h>

int rounds = 2000;

static _Thread_local unsigned seed;
static void (*current_body)(int self);

unsigned random_below(unsigned count) { return (unsigned)rand_r(&seed) % count; }

static void *start(void *number) {
    seed = (unsigned)(intptr_t)number + 1;
    current_body((int)(intptr_t)number);
    return NULL;
}

void in_threads(int count, void (*body)(int self)) {
    pthread_t threads[2 * THREADS];
    current_body = body;
    for (int index = 0; index < count; index++)
        if (pthread_create(&threads[index], NULL, start, as_message(index)) != 0) abort();
    for (int index = 0; index < count; index++) pthread_join(threads[index], NULL);
}

int main(int count, char **arguments) {
    if (count > 1) rounds = atoi(arguments[1]);
    if (count > 2 || rounds <= 0 || rounds > 10000000) {
        fprintf(stderr, "usage: %s [ROUNDS, from 1 to 10000000]\n", arguments[0]);
        return 2;
    }
#define RUN(test) (puts(#test), fflush(stdout), test())
    RUN(stress_mutex);
    RUN(stress_semaphore);
    RUN(stress_latch);
    RUN(stress_barrier);
    RUN(stress_condition);
    RUN(stress_stop);
    RUN(stress_thread_exit);
    RUN(stress_rendezvous);
    RUN(stress_pairing);
    RUN(stress_queue);
    RUN(stress_mvar);
    RUN(stress_choose);
    RUN(stress_last_use);
    RUN(stress_ports);
    RUN(stress_rwlock);
    RUN(stress_once_and_wait_group);
    RUN(stress_fork);
}
