// Stop sources: one request is the first, a callback runs exactly once or is kept from running, and is never
// running once it has been unregistered. Every other target stops waits.
#include "support/target.h"

enum parting { UNREGISTERS, UNREGISTERS_ITSELF, STAYS, PARTING_COUNT };

struct listener {
    heddle_stop_callback callback;
    int thread;
    bool running;
};

static heddle_stop_source *source;
static struct {
    enum parting parting;
    struct listener *listener;
    int runs;
    bool listens, prevented, was_first;
} threads[MAX_THREADS];
static int requests_started, requests_returned;
static int written_by_request;

UNWATCHED static int read_count(const int *count) { return *count; }

UNWATCHED static int add_one(int *count) { return ++*count; }

static void observe_request(void) {
    assert(read_count(&requests_started) > 0);
    if (read_count(&requests_started) == 1) assert(written_by_request == 1);
}

static void on_stop(void *context) {
    struct listener *listener = context;
    listener->running = true;
    observe_request();
    assert(heddle_stop_requested(source));
    threads[listener->thread].runs++;
    listener->running = false;
    if (threads[listener->thread].parting != UNREGISTERS_ITSELF) return;
    assert(!heddle_stop_callback_unregister(&listener->callback));
    free(listener);
}

static void listen_for_stop(int thread) {
    struct listener *listener = calloc(1, sizeof *listener);
    listener->thread = thread;
    threads[thread].listens = true;
    threads[thread].listener = listener;
    threads[thread].parting = (enum parting)pick(PARTING_COUNT);
    bool already = read_count(&requests_returned) > 0;
    assert(heddle_stop_callback_register(&listener->callback, source, on_stop, listener) == 0);
    if (already) assert(threads[thread].runs == 1);
    if (threads[thread].parting != UNREGISTERS) return;
    threads[thread].prevented = heddle_stop_callback_unregister(&listener->callback);
    assert(!listener->running && threads[thread].runs == !threads[thread].prevented);
    free(listener);
}

static void *work(void *number) {
    int thread = (int)(intptr_t)number;
    int role = pick(IS_SMALL ? 3 : 4);
    if (role == 1) {
        if (add_one(&requests_started) == 1) written_by_request = 1;
        threads[thread].was_first = heddle_stop_request(source);
        add_one(&requests_returned);
    } else if (role == 2) {
        bool already = read_count(&requests_returned) > 0;
        bool requested = heddle_stop_requested(source);
        assert(requested || !already);
        if (requested) observe_request();
    } else {
        listen_for_stop(thread);
    }
    return NULL;
}

static void judge(int count) {
    int firsts = 0;
    bool stopped = requests_started > 0;
    for (int thread = 0; thread < count; thread++) {
        firsts += threads[thread].was_first;
        if (!threads[thread].listens) continue;
        assert(threads[thread].runs == (stopped && !threads[thread].prevented));
        if (threads[thread].parting == UNREGISTERS || (stopped && threads[thread].parting != STAYS)) continue;
        if (!stopped) assert(heddle_stop_source_destroy(source) == EBUSY);
        assert(heddle_stop_callback_unregister(&threads[thread].listener->callback) == !stopped);
        free(threads[thread].listener);
    }
    assert(firsts == stopped);
}

static void create(void *object) { heddle_stop_source_init(object); }

static void do_nothing(void *context) { (void)context; }

static bool is_never_true(void *context) { return context != NULL; }

static heddle_mutex mutex = HEDDLE_MUTEX_INIT;
static heddle_condition condition = HEDDLE_CONDITION_INIT;
static heddle_rwlock rwlock = HEDDLE_RWLOCK_INIT;
enum { IN_CHOICE, IN_OWN_EVENT, IN_PREDICATE_WAIT, IN_MUTEX, IN_RWLOCK, WAY_COUNT };
static int way;

static void prepare_way(void) {
    way = pick_or(IN_PREDICATE_WAIT, WAY_COUNT);
    if (way == IN_MUTEX) heddle_mutex_lock(&mutex);
    heddle_rwlock_write_lock(&rwlock);
}

// A stop is all that can end these waits, unless they win the lock from `disturb`.
static int wait_once_for_stop(heddle_stop_token token, heddle_deadline deadline) {
    heddle_event event = heddle_event_stopped(way == IN_OWN_EVENT ? token : NULL);
    int status = 0;
    if (way == IN_MUTEX) return heddle_mutex_lock_until(&mutex, deadline, token);
    if (way == IN_RWLOCK) return heddle_rwlock_read_lock_until(&rwlock, deadline, token);
    if (way != IN_PREDICATE_WAIT)
        return heddle_event_sync_until(&event, NULL, deadline, way == IN_CHOICE || pick(2) ? token : NULL);
    heddle_mutex_lock(&mutex);
    heddle_condition_wait_predicate_until(&condition, &mutex, is_never_true, NULL, deadline, token, &status);
    heddle_mutex_unlock(&mutex);
    return status;
}

static int block(void *object, const struct limit *limit) {
    int status = wait_once_for_stop(object, limit->deadline);
    return status == ECANCELED ? 0 : status;
}

static void disturb(void *object) {
    (void)object;
    heddle_condition_notify_all(&condition);
    if (way == IN_MUTEX && heddle_mutex_unlock(&mutex) == 0) heddle_mutex_try_lock(&mutex);
    if (heddle_rwlock_write_unlock(&rwlock) == 0) heddle_rwlock_try_write_lock(&rwlock);
}

static void release(void *object, const struct limit *limit) {
    (void)limit;
    heddle_stop_request(object);
}

// It may hold the lock that the waiter needs in order to return.
static int destroy(void *object) {
    bool locks = way == IN_PREDICATE_WAIT && pick(2);
    if (locks) heddle_mutex_lock(&mutex);
    int status = heddle_stop_source_destroy(object);
    if (locks) heddle_mutex_unlock(&mutex);
    return status;
}

int main(void) {
    if (picks_last_use()) {
        heddle_stop_callback idle;
        assert(heddle_stop_callback_register(&idle, NULL, do_nothing, NULL) == 0);
        assert(heddle_stop_callback_unregister(&idle));
        prepare_way();
        run_last_use(
            &(struct last_use){sizeof *source, create, block, release, destroy, disturb, DESTROY_WAITS});
        return 0;
    }
    source = malloc(sizeof *source);
    create(source);
    pthread_t handles[MAX_THREADS];
    int count = 2 + pick_or(0, MAX_THREADS - 1);
    for (int thread = 0; thread < count; thread++)
        handles[thread] = start_thread(work, (void *)(intptr_t)thread);
    for (int thread = 0; thread < count; thread++) pthread_join(handles[thread], NULL);
    judge(count);
    assert(destroy(source) == 0);
    free(source);
}
