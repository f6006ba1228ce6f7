// Usage: library_scripts FIRST COUNT
// Picks one of so many seeds, makes of it three scripts of calls on libheddle, and records what the calls
// returned. Every wait has a limit, so every run ends.
#include <heddle/harness.h>
#include <heddle/sync.h>

#include "outcomes.h"

enum { THREADS = 3, CALLS = 2, FAMILIES = 6 };

static heddle_mutex mutex;
static heddle_rwlock rwlock;
static heddle_condition condition;
static heddle_semaphore semaphore;
static heddle_channel channels[2];
static heddle_queue queue;
static heddle_barrier barrier;
static heddle_stop_source source;
static heddle_deadline far;
static int family;

static struct script {
    pthread_t handle;
    int calls[CALLS];
    uint64_t results;
} scripts[THREADS];

static void *second(void *result, void *context) { return result ? result : context; }

static int choose(heddle_event one, heddle_event other) {
    heddle_event arms[] = {one, heddle_event_wrap(&other, second, &far)},
                 choice = heddle_event_choose(arms, 2);
    void *result = NULL;
    int status = heddle_event_sync_until(&choice, &result, far, &source);
    return status ? status : result != NULL;
}

static int wait_with_mutex(void) {
    heddle_mutex_lock(&mutex);
    int status = heddle_condition_wait_until(&condition, &mutex, far, &source);
    heddle_mutex_unlock(&mutex);
    return status;
}

static int call(int number) {
    if (number == 4) return heddle_stop_request(&source);
    switch (4 * family + number) {
    case 0: return heddle_mutex_try_lock(&mutex);
    case 1:
    case 2: return heddle_mutex_lock_until(&mutex, far, &source) ?: heddle_mutex_unlock(&mutex);
    case 3: return heddle_semaphore_post(&semaphore) ?: heddle_semaphore_try_wait(&semaphore);
    case 4:
    case 5: return wait_with_mutex();
    case 6: return heddle_condition_notify_one(&condition);
    case 7: return (int)heddle_condition_notify_all(&condition);
    case 8: return choose(heddle_event_receive(&channels[0]), heddle_event_receive(&channels[1]));
    case 9: return heddle_channel_try_send(&channels[0], NULL);
    case 10: return heddle_channel_send_until(&channels[1], NULL, far, &source);
    case 11: return heddle_channel_close(&channels[0]);
    case 12: return choose(heddle_event_take(&queue), heddle_event_stopped(&source));
    case 13: return heddle_queue_put_until(&queue, NULL, far, &source);
    case 14: return heddle_queue_try_take(&queue, NULL);
    case 15: return heddle_queue_try_put(&queue, NULL);
    case 16: return heddle_rwlock_try_read_lock(&rwlock);
    case 17:
        return heddle_rwlock_read_lock_until(&rwlock, far, &source) ?: heddle_rwlock_read_unlock(&rwlock);
    case 18:
        return heddle_rwlock_write_lock_until(&rwlock, far, &source) ?: heddle_rwlock_write_unlock(&rwlock);
    case 19: return heddle_rwlock_try_write_lock(&rwlock) ?: heddle_rwlock_write_unlock(&rwlock);
    case 20: return heddle_barrier_try_wait(&barrier);
    case 21: return heddle_barrier_wait_until(&barrier, far, &source);
    case 22: return heddle_semaphore_wait_until(&semaphore, far, &source);
    default: return heddle_semaphore_post(&semaphore);
    }
}

static void *follow(void *argument) {
    struct script *script = argument;
    for (int index = 0; index < CALLS - (script != scripts); index++)
        script->results = script->results << 8 | (uint8_t)call(script->calls[index]);
    return NULL;
}

static void do_nothing(void *context) { (void)context; }

int main(int count, char **arguments) {
    unsigned program = atoi(arguments[count - 2]) + heddle_pick(atoi(arguments[count - 1])), seed = program;
    family = (int)(program % FAMILIES);
    far = heddle_deadline_after(100 * HEDDLE_SECOND);
    heddle_queue_init(&queue, 1);
    heddle_barrier_init_with_completion(&barrier, 2, do_nothing, NULL);
    for (struct script *script = scripts; script < scripts + THREADS; script++) {
        for (int index = 0; index < CALLS; index++) script->calls[index] = rand_r(&seed) % 5;
        pthread_create(&script->handle, NULL, follow, script);
    }
    uint64_t outcome = 0;
    for (struct script *script = scripts; script < scripts + THREADS; script++) {
        pthread_join(script->handle, NULL);
        outcome = outcome << 8 * CALLS | script->results;
    }
    record_outcome(program, outcome);
}
