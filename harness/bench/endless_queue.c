// A queue with one condition variable, whose threads never end. With -DWAKE=pthread_cond_signal they can all
// fall asleep if 2 * CAPACITY < PRODUCERS + CONSUMERS.
#include <pthread.h>

#ifndef CAPACITY
#define CAPACITY 3
#define PRODUCERS 4
#define CONSUMERS 3
#endif
#ifndef WAKE
#define WAKE pthread_cond_broadcast
#endif

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int items;

static void move_item(int change) {
    pthread_mutex_lock(&lock);
    while (items + change < 0 || items + change > CAPACITY) pthread_cond_wait(&changed, &lock);
    items += change;
    WAKE(&changed);
    pthread_mutex_unlock(&lock);
}

static void *move_items(void *change) {
    for (;;) move_item(*(const int *)change);
}

int main(void) {
    static int changes[] = {1, -1};
    pthread_t last;
    for (int index = 0; index < PRODUCERS + CONSUMERS; index++)
        pthread_create(&last, NULL, move_items, &changes[index >= PRODUCERS]);
    return pthread_join(last, NULL);
}
