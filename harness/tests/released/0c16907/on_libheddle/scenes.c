// Faults of a program on libheddle, for which the release saved schedules. The argument names one.
#include <assert.h>
#include <heddle/sync.h>
#include <string.h>

static heddle_mutex first, second;
static heddle_condition changed;
static heddle_queue queue;
static int total;

static void *lock_both(void *is_reversed) {
    heddle_mutex_lock(is_reversed ? &second : &first);
    heddle_mutex_lock(is_reversed ? &first : &second);
    heddle_mutex_unlock(&first);
    heddle_mutex_unlock(&second);
    return NULL;
}

static void *take_turn(void *is_second) {
    heddle_mutex_lock(&first);
    while (total != 1 + (is_second != NULL)) heddle_condition_wait(&changed, &first);
    total++;
    heddle_condition_notify_one(&changed);
    heddle_mutex_unlock(&first);
    return NULL;
}

static void *add_in_queue(void *unused) {
    void *item;
    heddle_queue_take(&queue, &item);
    heddle_queue_put(&queue, item);
    assert(heddle_queue_try_take(&queue, &item) == 0);
    heddle_queue_put(&queue, item);
    return unused;
}

int main(int count, char **words) {
    const char *scene = words[count - 1];
    void *(*routine)(void *) = !strcmp(scene, "locks")   ? lock_both
                               : !strcmp(scene, "turns") ? take_turn
                                                         : add_in_queue;
    heddle_queue_init(&queue, 1);
    heddle_queue_put(&queue, NULL);
    pthread_t threads[2];
    for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, routine, i ? &total : NULL);
    nanosleep(&(struct timespec){.tv_sec = 2}, NULL);
    heddle_mutex_lock(&first);
    total++;
    heddle_condition_notify_one(&changed);
    heddle_mutex_unlock(&first);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
}
