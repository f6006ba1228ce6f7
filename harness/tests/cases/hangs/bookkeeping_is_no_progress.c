// expect: deadlock
// Each wakeup has the sleeper write its name as the lock's owner. Nothing would come of one.
#include <pthread.h>
#include <stdint.h>

static struct monitor {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t owner;
} monitor = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0};
static int turn;

static void await(struct monitor *held) {
    held->owner = 0;
    pthread_cond_wait(&held->changed, &held->lock);
    held->owner = pthread_self();
}

static void *take_turn(void *number) {
    pthread_mutex_lock(&monitor.lock);
    while (turn != (intptr_t)number) await(&monitor);
    pthread_mutex_unlock(&monitor.lock);
    return NULL;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, take_turn, (void *)1);
    take_turn((void *)2);
    return pthread_join(thread, NULL);
}
