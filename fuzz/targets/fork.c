// Forks: whatever the parent's other threads were doing in an object, the child's threads can use it. Each
// object is a lock here, which the forking thread holds across the fork. Objects that are no locks are in
// `meet`.
#include "support/target.h"

#include <sys/wait.h>
#include <unistd.h>

enum {
    MUTEX,
    READING,
    WRITING,
    SEMAPHORE,
    MVAR,
    QUEUE,
    CONDITION,
    CHANNEL,
    PAIRING,
    RENDEZVOUS,
    ONCE,
    STOP,
    KIND_COUNT
};

static int kind;
static heddle_mutex mutex;
static heddle_rwlock rwlock;
static heddle_semaphore semaphore;
static heddle_mvar mvar;
static heddle_queue queue;
static heddle_condition condition;
static heddle_channel channel;
static heddle_pairing pairing;
static heddle_rendezvous rendezvous;
static heddle_once once;
static heddle_stop_source source;
static bool is_taken;

static void take(bool is_forker) {
    switch (kind) {
    case MUTEX: heddle_mutex_lock(&mutex); break;
    case READING: is_forker ? heddle_rwlock_read_lock(&rwlock) : heddle_rwlock_write_lock(&rwlock); break;
    case WRITING: is_forker ? heddle_rwlock_write_lock(&rwlock) : heddle_rwlock_read_lock(&rwlock); break;
    case SEMAPHORE: heddle_semaphore_wait(&semaphore); break;
    case MVAR: heddle_mvar_put(&mvar, NULL); break;
    case QUEUE: heddle_queue_take(&queue, NULL); break;
    default:
        heddle_mutex_lock(&mutex);
        while (is_taken) heddle_condition_wait(&condition, &mutex);
        is_taken = true;
        if (!is_forker) heddle_mutex_unlock(&mutex);
    }
}

static void give(bool is_forker) {
    switch (kind) {
    case MUTEX: heddle_mutex_unlock(&mutex); break;
    case READING: is_forker ? heddle_rwlock_read_unlock(&rwlock) : heddle_rwlock_write_unlock(&rwlock); break;
    case WRITING: is_forker ? heddle_rwlock_write_unlock(&rwlock) : heddle_rwlock_read_unlock(&rwlock); break;
    case SEMAPHORE: heddle_semaphore_post(&semaphore); break;
    case MVAR: heddle_mvar_take(&mvar, NULL); break;
    case QUEUE: heddle_queue_put(&queue, NULL); break;
    default:
        if (!is_forker) heddle_mutex_lock(&mutex);
        is_taken = false;
        heddle_condition_notify_one(&condition);
        heddle_mutex_unlock(&mutex);
    }
}

static int wait_for_good(void *context) { return context ? heddle_semaphore_wait(&semaphore) : 0; }

// A thread of the parent stays in here. In the child, two threads must meet each other, and not that one.
static void meet(int side, bool is_in_parent) {
    heddle_event stopped = heddle_event_stopped(&source);
    if (kind == CHANNEL) side ? heddle_channel_send(&channel, NULL) : heddle_channel_accept(&channel, NULL);
    if (kind == PAIRING) heddle_pairing_join(&pairing, side ? HEDDLE_LEADER : HEDDLE_FOLLOWER, NULL, NULL);
    if (kind == RENDEZVOUS) heddle_rendezvous_meet(&rendezvous, NULL, NULL);
    if (kind == ONCE) heddle_once_call(&once, wait_for_good, is_in_parent ? &once : NULL);
    if (kind == STOP)
        side ? heddle_stop_request(&source)
             : heddle_event_sync_until(&stopped, NULL, heddle_deadline_never(), &source);
}

static void *contend(void *is_in_parent) {
    if (kind > CONDITION) {
        meet(0, is_in_parent);
    } else {
        take(false);
        give(false);
    }
    return NULL;
}

static void before_fork(void) {
    if (kind > CONDITION) return;
    take(true);
    if (kind == CONDITION) heddle_mutex_unlock(&mutex);
    if (pick(2)) settle();
    if (kind == CONDITION) heddle_mutex_lock(&mutex);
}

static void after_fork(void) {
    if (kind <= CONDITION) give(true);
}

static int be_child(void) {
    before_fork();
    pthread_t thread = start_thread(contend, NULL);
    if (kind == CONDITION) heddle_mutex_unlock(&mutex);
    if (pick(2)) settle();
    if (kind == CONDITION) heddle_mutex_lock(&mutex);
    kind <= CONDITION ? give(true) : meet(1, false);
    pthread_join(thread, NULL);
    return heddle_mutex_destroy(&mutex) | heddle_rwlock_destroy(&rwlock) |
           heddle_semaphore_destroy(&semaphore) | heddle_mvar_destroy(&mvar) | heddle_queue_destroy(&queue) |
           heddle_condition_destroy(&condition) | heddle_channel_destroy(&channel) |
           heddle_pairing_destroy(&pairing) | heddle_rendezvous_destroy(&rendezvous) |
           heddle_once_destroy(&once) | heddle_stop_source_destroy(&source);
}

int main(void) {
    kind = pick(KIND_COUNT);
    (pick(2) ? heddle_semaphore_init_fair : heddle_semaphore_init)(&semaphore, kind == SEMAPHORE);
    heddle_queue_init(&queue, 1);
    heddle_queue_put(&queue, NULL);
    heddle_rendezvous_init(&rendezvous, 2);
    pthread_atfork(before_fork, after_fork, after_fork);
    for (int left = kind == RENDEZVOUS ? 1 : 1 + pick(3); left > 0; left--)
        pthread_detach(start_thread(contend, &kind));
    if (kind > CONDITION) settle();
    pid_t child = fork();
    if (child == 0) _exit(be_child());
    int status = 1;
    assert(waitpid(child, &status, 0) == child && status == 0);
    settle();
}
