// One fault for each kind of departure, chosen by the argument. Schedules beside it depend on every line.
#include <assert.h>
#include <heddle/harness.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static sem_t done;
static atomic_int data, flag, turns;
static int count, statistic, woken;

static void together(void *(*routine)(void *)) {
    pthread_t threads[2];
    for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, routine, (void *)i);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
}

static void *lock_both(void *is_reversed) {
    pthread_mutex_lock(is_reversed ? &second : &first);
    pthread_mutex_lock(is_reversed ? &first : &second);
    pthread_mutex_unlock(&first);
    pthread_mutex_unlock(&second);
    return NULL;
}

static void *wait_once(void *signals) {
    pthread_mutex_lock(&first);
    if (signals) {
        count = 1;
        pthread_cond_signal(&changed);
    } else if (!count) {
        pthread_cond_wait(&changed, &first);
    }
    assert(count == 1);
    pthread_mutex_unlock(&first);
    return NULL;
}

static void *queue_up(void *unused) {
    pthread_mutex_lock(&first);
    int ticket = count++;
    sem_post(&done);
    while (!statistic) pthread_cond_wait(&changed, &first);
    statistic--;
    assert(ticket == woken++);
    sem_post(&done);
    pthread_mutex_unlock(&first);
    return unused;
}

static void wake_in_turn(void) {
    pthread_t threads[2];
    for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, queue_up, NULL);
    for (int i = 0; i < 2; i++) sem_wait(&done);
    for (int i = 0; i < 2; i++) {
        pthread_mutex_lock(&first);
        statistic++;
        pthread_cond_signal(&changed);
        pthread_mutex_unlock(&first);
        sem_wait(&done);
    }
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
}

static void *sleep_or_set(void *sets) {
    if (sets) flag = 1;
    if (!sets) usleep(1000);
    assert(flag);
    return NULL;
}

static void *publish_or_read(void *reads) {
    if (!reads) atomic_store_explicit(&data, 1, memory_order_relaxed);
    if (!reads) atomic_store_explicit(&flag, 1, memory_order_relaxed);
    if (reads && atomic_load_explicit(&flag, memory_order_relaxed))
        assert(atomic_load_explicit(&data, memory_order_relaxed));
    return NULL;
}

// What the release took no notice of: members of a local, assembly, calls on files and the C library's state.
static void keep_busy(void) {
    struct {
        char text[8];
        int word;
        long double wide;
    } local;
    memset(&local, 0, sizeof local);
    local.text[0] = 'a';
    local.word += strtok(local.text, ",") != NULL;
    local.wide += local.word;
    for (int i = 0; i < 8; i++) __asm__ volatile("lock addl $0, %0" : "+m"(local.word) : : "memory", "cc");
    local.word += access("/", F_OK) + rand();
}

static void *add_after_work(void *unused) {
    turns++;
    keep_busy();
    count++;
    return unused;
}

// It outlasts a turn, so the default schedule switches in the middle.
static void *take_many_turns(void *is_second) {
    for (int i = 0; i < 700; i++) {
        if (i % 100 == 0) keep_busy();
        int seen = turns++;
        assert(!is_second || i || seen % 512 < 500 || seen >= 700);
    }
    return NULL;
}

static void *race_then_lock(void *is_reversed) {
    statistic++;
    return lock_both(is_reversed);
}

int main(int argument_count, char **arguments) {
    const char *scene = argument_count > 1 ? arguments[1] : "";
    sem_init(&done, 0, 0);
    if (!strcmp(scene, "preemption")) together(lock_both);
    if (!strcmp(scene, "spurious")) together(wait_once);
    if (!strcmp(scene, "wake")) wake_in_turn();
    if (!strcmp(scene, "timeout")) together(sleep_or_set);
    if (!strcmp(scene, "stale")) together(publish_or_read);
    if (!strcmp(scene, "pick")) assert(heddle_pick(9) != 7);
    if (!strcmp(scene, "turns")) together(take_many_turns);
    if (!strcmp(scene, "races")) together(race_then_lock);
    if (strcmp(scene, "access") != 0) return 0;
    together(add_after_work);
    assert(count == 2);
}
