// Three threads make two calls each on one primitive, for --exhaustive. Usage: three_by_two SCENE
//
// The targets record a history, which makes every order of the calls a state of its own. So here the contract
// is in assertions and in plain variables, on which a missing order is a data race.
#undef NDEBUG
#include <assert.h>
#include <heddle/sync.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { THREADS = 3, CALLS = 2 };

static heddle_mutex mutex;
static heddle_rwlock rwlock;
static heddle_semaphore semaphore;
static heddle_condition condition;
static heddle_barrier barrier;
static heddle_latch latch;
static heddle_once once;
static heddle_wait_group group;
static heddle_stop_source source;
static heddle_queue queue;
static heddle_mvar mvar;
static heddle_channel channels[2];
static heddle_pairing pairing;
static heddle_rendezvous rendezvous;

static int guarded, written[THREADS][CALLS];
static atomic_int deliveries[THREADS][CALLS];

// Each call has a message, which it writes before it sends it.
static void *message_of(int thread, int call) {
    written[thread][call] = 1;
    return &written[thread][call];
}

static void receive(void *message) {
    assert(*(int *)message == 1);
    atomic_int *count = &deliveries[0][0] + ((int *)message - &written[0][0]);
    assert(atomic_fetch_add_explicit(count, 1, memory_order_relaxed) == 0);
}

static void lock_mutex(int thread) {
    (void)thread;
    assert(heddle_mutex_lock(&mutex) == 0);
    guarded++;
    assert(heddle_mutex_unlock(&mutex) == 0);
}

static void lock_rwlock(int thread) {
    assert((thread ? heddle_rwlock_read_lock(&rwlock) : heddle_rwlock_write_lock(&rwlock)) == 0);
    assert(thread ? guarded <= 1 : ++guarded == 1);
    assert((thread ? heddle_rwlock_read_unlock(&rwlock) : heddle_rwlock_write_unlock(&rwlock)) == 0);
}

static void take_permit(int thread) {
    (void)thread;
    assert(heddle_semaphore_wait(&semaphore) == 0);
    guarded++;
    assert(heddle_semaphore_post(&semaphore) == 0);
}

static void lock_plainly(void *lock) { pthread_mutex_lock(lock); }
static void unlock_plainly(void *lock) { pthread_mutex_unlock(lock); }

// One thread notifies twice. Each of the others waits, and then notifies.
static void pass_on_notify(int thread) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    guarded |= !thread;
    if (!guarded)
        heddle_condition_wait_any(&condition, (heddle_lockable){lock_plainly, unlock_plainly, &lock});
    assert(guarded);
    pthread_mutex_unlock(&lock);
    heddle_condition_notify_one(&condition);
    if (!thread) heddle_condition_notify_all(&condition);
}

static void pass_barrier(int thread) {
    for (int call = 0; call < CALLS; call++) {
        message_of(thread, call);
        heddle_barrier_wait(&barrier);
        assert(written[(thread + 1) % THREADS][call]);
    }
}

static void pass_latch(int thread) {
    message_of(thread, 0);
    heddle_latch_arrive(&latch);
    assert(heddle_latch_await(&latch) == 0 && written[(thread + 1) % THREADS][0]);
}

static int fail_at_first(void *unused) {
    (void)unused;
    assert(guarded < 2);
    return ++guarded == 1;
}

static void call_once(int thread) {
    (void)thread;
    heddle_once_call(&once, fail_at_first, NULL);
    assert(heddle_once_call(&once, fail_at_first, NULL) == 0 && guarded == 2);
}

static void wait_for_group(int thread) {
    message_of(thread, 0);
    assert(heddle_wait_group_done(&group) == 0);
    assert(heddle_wait_group_wait(&group) == 0 && written[(thread + 1) % THREADS][0]);
}

static void note_stop(void *flag) { ++*(int *)flag; }

static void request_stop(int thread) {
    heddle_stop_callback callback;
    if (!thread) {
        assert(heddle_stop_request(&source) && heddle_stop_requested(&source));
        return;
    }
    heddle_stop_callback_register(&callback, &source, note_stop, written[thread]);
    bool was_in_time = heddle_stop_callback_unregister(&callback);
    assert(written[thread][0] == !was_in_time);
}

static void use_queue(int thread) {
    void *message = NULL;
    assert(heddle_queue_put(&queue, message_of(thread, 0)) == 0 && heddle_queue_take(&queue, &message) == 0);
    receive(message);
}

static void use_mvar(int thread) {
    void *message = NULL;
    assert(heddle_mvar_put(&mvar, message_of(thread, 0)) == 0 && heddle_mvar_take(&mvar, &message) == 0);
    receive(message);
}

// One thread gives twice, one takes twice, and the third does both.
static bool gives(int thread, int call) { return thread == 0 || (thread == 1 && call == 0); }

static void use_channel(int thread) {
    for (int call = 0; call < CALLS; call++) {
        void *message = NULL;
        heddle_channel *channel = &channels[thread == 1 && call == 0];
        if (gives(thread, call)) {
            assert(heddle_channel_send(channel, message_of(thread, call)) == 0);
            continue;
        }
        heddle_event arms[2] = {heddle_event_receive(&channels[0]), heddle_event_receive(&channels[1])};
        heddle_event either = heddle_event_choose(arms, 2);
        assert((thread == 2 && call == 0 ? heddle_channel_accept(&channels[1], &message)
                                         : heddle_event_sync(&either, &message)) == 0);
        receive(message);
    }
}

// One leader meets each of two followers.
static void pair_up(int thread) {
    for (int call = 0; call < CALLS; call++) {
        void *message = NULL;
        heddle_role role = thread ? HEDDLE_FOLLOWER : HEDDLE_LEADER;
        if (thread && call) {
            assert(heddle_pairing_finish(&pairing, role) == 0);
            continue;
        }
        assert(heddle_pairing_join(&pairing, role, message_of(thread, call), &message) == 0);
        receive(message);
    }
}

static void meet(int thread) {
    for (int call = 0; call < CALLS; call++) {
        message_of(thread, call);
        assert(heddle_rendezvous_meet(&rendezvous, NULL, NULL) == 0 && written[(thread + 1) % THREADS][call]);
    }
}

static const struct scene {
    const char *name;
    void (*play)(int thread);
} scenes[] = {
    {"mutex", lock_mutex},      {"rwlock", lock_rwlock},
    {"semaphore", take_permit}, {"condition", pass_on_notify},
    {"barrier", pass_barrier},  {"latch", pass_latch},
    {"once", call_once},        {"wait_group", wait_for_group},
    {"stop", request_stop},     {"queue", use_queue},
    {"mvar", use_mvar},         {"channel", use_channel},
    {"pairing", pair_up},       {"rendezvous", meet},
};

static const struct scene *scene = scenes;

static void *play(void *thread) {
    scene->play((int)(intptr_t)thread);
    return NULL;
}

int main(int count, char **arguments) {
    const struct scene *end = scenes + sizeof scenes / sizeof *scenes;
    while (count == 2 && scene < end && strcmp(scene->name, arguments[1]) != 0) scene++;
    if (count != 2 || scene == end) {
        for (scene = scenes; scene < end; scene++) puts(scene->name);
        return count != 1;
    }
    heddle_semaphore_init(&semaphore, 1);
    heddle_barrier_init(&barrier, THREADS);
    heddle_latch_init(&latch, THREADS);
    heddle_wait_group_add(&group, THREADS);
    heddle_queue_init(&queue, 2);
    heddle_pairing_init(&pairing);
    heddle_rendezvous_init(&rendezvous, THREADS);
    // The main thread is one of the three.
    pthread_t threads[THREADS];
    for (intptr_t thread = 1; thread < THREADS; thread++)
        pthread_create(&threads[thread], NULL, play, (void *)thread);
    play(NULL);
    for (int thread = 1; thread < THREADS; thread++) pthread_join(threads[thread], NULL);
    return 0;
}
