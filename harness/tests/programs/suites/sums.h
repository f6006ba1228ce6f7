// What the tests of each framework test. add_twice may lose an update, and wait_for_signal a wakeup.
#ifndef HEDDLE_TESTS_SUMS_H
#define HEDDLE_TESTS_SUMS_H

#include <pthread.h>

static pthread_mutex_t sum_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t sum_changed = PTHREAD_COND_INITIALIZER;
static int sum;

static inline void *add_to_sum(void *amount) {
    pthread_mutex_lock(&sum_lock);
    int seen = sum;
    pthread_mutex_unlock(&sum_lock);
    pthread_mutex_lock(&sum_lock);
    sum = seen + *(int *)amount;
    pthread_mutex_unlock(&sum_lock);
    pthread_cond_signal(&sum_changed);
    return NULL;
}

static inline int add_twice(int amount) {
    pthread_t thread;
    sum = 0;
    pthread_create(&thread, NULL, add_to_sum, &amount);
    add_to_sum(&amount);
    pthread_join(thread, NULL);
    return sum;
}

static inline void wait_for_signal(void) {
    pthread_t thread;
    int amount = 1;
    pthread_create(&thread, NULL, add_to_sum, &amount);
    pthread_mutex_lock(&sum_lock);
    pthread_cond_wait(&sum_changed, &sum_lock);
    pthread_mutex_unlock(&sum_lock);
    pthread_join(thread, NULL);
}

#endif
