// Threads that wait on a condition in a loop: with predicates, for a thread's exit, and while it is freed.
#include "condition_loops.h"

#include "target.h"

static heddle_condition changed = HEDDLE_CONDITION_INIT;
static heddle_mutex mutex = HEDDLE_MUTEX_INIT;
static heddle_stop_source source = HEDDLE_STOP_SOURCE_INIT;
static bool locking; // without a lock the token is never taken, so it serves every consumer
static int tokens, asleep, asleep_with_token;

UNWATCHED static void count_sleeper(const struct limit *limit, int change) {
    asleep += change;
    if (limit->stop) asleep_with_token += change;
}

UNWATCHED static void check_sleepers(void) {
    assert(asleep == 0 || tokens == 0);
    assert(asleep_with_token == 0 || !heddle_stop_requested(&source));
}

static bool has_token(void *last_answer) {
    return *(bool *)last_answer = __atomic_load_n(&tokens, __ATOMIC_RELAXED) > 0;
}

static _Thread_local int retakes;

static void lock(void *object) {
    retakes++;
    heddle_mutex_lock(object);
}

static void unlock(void *object) { heddle_mutex_unlock(object); }

static bool wait_in_form(const struct limit *limit, bool *answer, int *status) {
    heddle_mutex *own = locking ? &mutex : NULL;
    heddle_lockable other = {lock, unlock, &mutex};
    bool any = locking && pick_or(0, 2);
    if (limit->form == FORM_BLOCKING)
        return any ? heddle_condition_wait_any_predicate(&changed, other, has_token, answer)
                   : heddle_condition_wait_predicate(&changed, own, has_token, answer);
    if (limit->form == FORM_TRY)
        return any ? heddle_condition_wait_any_predicate_for(&changed, other, has_token, answer, 0, NULL,
                                                             status)
                   : heddle_condition_wait_predicate_for(&changed, own, has_token, answer, 0, NULL, status);
    return any ? heddle_condition_wait_any_predicate_until(&changed, other, has_token, answer,
                                                           limit->deadline, limit->stop, status)
               : heddle_condition_wait_predicate_until(&changed, own, has_token, answer, limit->deadline,
                                                       limit->stop, status);
}

static void *consume(void *unused) {
    struct limit limit = make_limit((enum form)pick(IS_SMALL ? FORM_STOPPABLE : FORM_INVALID), &source);
    bool answer = false;
    int status = 0;
    count_sleeper(&limit, 1);
    if (locking) lock(&mutex);
    retakes = 0;
    bool satisfied = wait_in_form(&limit, &answer, &status);
    if (limit.form == FORM_TRY) assert(retakes == 0);
    assert(satisfied == answer && satisfied == (status == 0));
    if (status == ETIMEDOUT) assert(limit.form == FORM_TRY || has_passed(limit.deadline));
    if (status == ECANCELED) assert(heddle_stop_requested(limit.stop));
    if (locking) {
        assert(satisfied == has_token(&answer));
        __atomic_fetch_sub(&tokens, satisfied, __ATOMIC_RELAXED);
        unlock(&mutex);
    }
    count_sleeper(&limit, -1);
    return unused;
}

static void produce(void) {
    if (locking) lock(&mutex);
    __atomic_fetch_add(&tokens, 1, __ATOMIC_RELAXED);
    if (locking) unlock(&mutex);
    if (locking)
        heddle_condition_notify_one(&changed);
    else
        heddle_condition_notify_all(&changed);
}

void run_predicates(void) {
    locking = pick(2);
    for (int left = 1 + pick_or(0, MAX_THREADS - 1); left > 0; left--)
        pthread_detach(start_thread(consume, NULL));
    for (int left = 1 + pick_or(0, 3); left > 0; left--) {
        if (pick_or(0, 4) == 3) heddle_stop_request(&source);
        produce();
    }
    settle();
    check_sleepers();
}

struct farewell {
    heddle_mutex mutex;
    heddle_condition condition;
    pthread_key_t key;
    bool ready;
    int destructor_calls;
};

// Sets its value again, for a second round.
static void destruct(void *argument) {
    struct farewell *farewell = argument;
    heddle_point();
    if (++farewell->destructor_calls == 1) pthread_setspecific(farewell->key, farewell);
}

static void *leave(void *argument) {
    struct farewell *farewell = argument;
    assert(heddle_condition_notify_all_at_thread_exit(&changed, &mutex) == EPERM);
    heddle_mutex_lock(&farewell->mutex);
    assert(heddle_condition_notify_all_at_thread_exit(&farewell->condition, &farewell->mutex) == 0);
    if (pick_or(0, 2)) {
        lock(&mutex);
        assert(heddle_condition_notify_all_at_thread_exit(&changed, &mutex) == 0);
    }
    // Made after the library's key, so that in each round it comes later.
    pthread_key_create(&farewell->key, destruct);
    pthread_setspecific(farewell->key, farewell);
    farewell->ready = true;
    return NULL;
}

void run_thread_exit(void) {
    struct farewell *farewell = calloc(1, sizeof *farewell);
    pthread_t thread = start_thread(leave, farewell);
    heddle_mutex_lock(&farewell->mutex);
    while (!farewell->ready) heddle_condition_wait(&farewell->condition, &farewell->mutex);
    assert(farewell->destructor_calls == 2);
    heddle_mutex_unlock(&farewell->mutex);
    pthread_key_delete(farewell->key);
    free(farewell);
    pthread_join(thread, NULL);
    assert(heddle_mutex_try_lock(&mutex) == 0);
}

struct belongings {
    heddle_mutex *mutex;
    heddle_condition *condition;
    heddle_stop_source *source;
};

static bool is_never_true(void *context) { return context != NULL; }

static void *wait_in_vain(void *argument) {
    const struct belongings *own = argument;
    int status = 0;
    heddle_mutex_lock(own->mutex);
    heddle_condition_wait_predicate_until(own->condition, own->mutex, is_never_true, NULL,
                                          heddle_deadline_never(), own->source, &status);
    assert(status == ECANCELED);
    heddle_mutex_unlock(own->mutex);
    return NULL;
}

void run_early_frees(void) {
    struct belongings own = {calloc(1, sizeof *own.mutex), calloc(1, sizeof *own.condition),
                             calloc(1, sizeof *own.source)};
    pthread_t waiter = start_thread(wait_in_vain, &own);
    settle();
    assert(heddle_mutex_destroy(own.mutex) == EBUSY);
    bool stops_first = pick(2);
    if (stops_first) heddle_stop_request(own.source);
    heddle_condition_notify_all(own.condition);
    if (heddle_condition_destroy(own.condition) == EBUSY) {
        heddle_stop_request(own.source);
        settle();
        assert(heddle_condition_destroy(own.condition) == 0);
    }
    free(own.condition);
    heddle_stop_request(own.source);
    assert(heddle_stop_source_destroy(own.source) == 0);
    free(own.source);
    while (heddle_mutex_destroy(own.mutex) == EBUSY) settle();
    free(own.mutex);
    pthread_join(waiter, NULL);
}
