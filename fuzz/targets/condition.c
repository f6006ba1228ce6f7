// The condition: who is woken by each notify, that none is lost to a timeout or stop, and that releasing the
// lock and queueing are one step. The loops around a wait are in support/condition_loops.c.
#include "support/condition_loops.h"
#include "support/target.h"

enum { WAIT, NOTIFY_ONE, NOTIFY_FIRST, NOTIFY_ALL };
enum { WITH_MUTEX, WITH_OTHER_LOCK, WITH_NO_LOCK, LOCKING_COUNT };

static heddle_condition condition = HEDDLE_CONDITION_INIT;
static heddle_mutex mutex = HEDDLE_MUTEX_INIT;
static int last_waiter = -1; // guarded by the mutex

// Whoever held the mutex before, and waited, is in the queue by now.
static void lock(void *object) {
    heddle_mutex_lock(object);
    if (last_waiter >= 0) history_has_begun(last_waiter);
    last_waiter = -1;
}

static void unlock(void *object) { assert(heddle_mutex_unlock(object) == 0); }

static struct plan plan(int thread) {
    if (IS_SMALL ? thread == 0 : pick(2) == 0)
        return (struct plan){WAIT, pick_or(0, LOCKING_COUNT), !IS_SMALLEST};
    return (struct plan){NOTIFY_ONE + pick(3), IS_SMALLEST || pick(2) ? WITH_NO_LOCK : WITH_MUTEX, false};
}

static int wait_in_form(int locking, const struct limit *limit) {
    heddle_mutex *own = locking == WITH_MUTEX ? &mutex : NULL;
    heddle_lockable other = {lock, unlock, &mutex};
    bool any = locking == WITH_OTHER_LOCK;
    if (limit->form == FORM_BLOCKING)
        return any ? heddle_condition_wait_any(&condition, other) : heddle_condition_wait(&condition, own);
    if (limit->form == FORM_TIMED || limit->form == FORM_TRY) {
        int64_t time = limit->form == FORM_TRY ? 0 : HEDDLE_MILLISECOND;
        return any ? heddle_condition_wait_any_for(&condition, other, time, NULL)
                   : heddle_condition_wait_for(&condition, own, time, NULL);
    }
    return any ? heddle_condition_wait_any_until(&condition, other, limit->deadline, limit->stop)
               : heddle_condition_wait_until(&condition, own, limit->deadline, limit->stop);
}

static struct outcome perform(const struct call *call, const struct limit *limit) {
    struct outcome outcome = {0};
    bool locks = call->argument != WITH_NO_LOCK;
    if (locks) lock(&mutex);
    if (call->operation == NOTIFY_ONE) outcome.result = heddle_condition_notify_one(&condition);
    if (call->operation == NOTIFY_FIRST) outcome.result = heddle_condition_notify_first(&condition);
    if (call->operation == NOTIFY_ALL) outcome.result = (int)heddle_condition_notify_all(&condition);
    if (call->operation == WAIT) {
        if (locks) last_waiter = call->id;
        outcome.status = wait_in_form(call->argument, limit);
        if (locks) last_waiter = -1;
        if (outcome.status == 0) observe_if_only(1, 1 << NOTIFY_ONE | 1 << NOTIFY_FIRST | 1 << NOTIFY_ALL);
        if (limit->form == FORM_TRY && outcome.status == ETIMEDOUT) outcome.status = EAGAIN;
    }
    if (locks) unlock(&mutex);
    return outcome;
}

static void model(struct state *state, const struct call *call) {
    int count = state->waiting_count;
    if (call->operation == WAIT) {
        // A time limit of 0 stands in for the try form, but is in the queue for a moment.
        struct call timed = *call;
        if (call->form == FORM_TRY && call->status == 0) timed.form = FORM_EXPIRED;
        model_wait(state, &timed);
    } else if (call->operation == NOTIFY_ALL) {
        model_finish_all(state, 0);
        model_finish(state, call, 0, count);
    } else {
        if (count > 0)
            model_finish(state,
                         model_waiter(state, call->operation == NOTIFY_ONE ? model_any(state, count) : 0), 0,
                         0);
        model_finish(state, call, 0, count > 0);
    }
}

static void create(void *object) {
    heddle_condition_init(object);
    assert(heddle_condition_wait(object, &mutex) == EPERM);
}

static bool uses_predicate, is_ready;

static bool read_flag(void *flag) { return __atomic_load_n((bool *)flag, __ATOMIC_SEQ_CST); }

static int block(void *object, const struct limit *limit) {
    int status = 0;
    if (!uses_predicate) return heddle_condition_wait_until(object, NULL, limit->deadline, limit->stop);
    heddle_mutex_lock(&mutex);
    heddle_condition_wait_predicate_until(object, &mutex, read_flag, &is_ready, limit->deadline, limit->stop,
                                          &status);
    heddle_mutex_unlock(&mutex);
    return status;
}

static void disturb(void *object) {
    if (uses_predicate) heddle_condition_notify_all(object);
}

static void release(void *object, const struct limit *limit) {
    if (!uses_predicate) {
        while (!heddle_condition_notify_one(object) && limit->form == FORM_BLOCKING) settle();
        return;
    }
    heddle_mutex_lock(&mutex);
    __atomic_store_n(&is_ready, true, __ATOMIC_SEQ_CST);
    heddle_condition_notify_all(object);
    heddle_mutex_unlock(&mutex);
}

// It may hold the lock that the waiter needs in order to return.
static int destroy(void *object) {
    bool locks = pick_or(1, 2);
    if (locks) heddle_mutex_lock(&mutex);
    int status = heddle_condition_destroy(object);
    if (locks) heddle_mutex_unlock(&mutex);
    return status;
}

static void run_lifetimes(void) {
    int scene = pick(4);
    uses_predicate = scene == 1;
    if (scene == 2)
        run_thread_exit();
    else if (scene == 3)
        run_early_frees();
    else
        run_last_use(
            &(struct last_use){sizeof condition, create, block, release, destroy, disturb, DESTROY_REFUSES});
}

int main(void) {
    int scene = IS_SMALLEST ? 0 : pick(IS_SMALL ? 3 : 5);
    if (scene == 1)
        run_predicates();
    else if (scene == 2)
        run_lifetimes();
    else
        run_target(&(struct target){plan, perform, model, .withdraw = NULL});
}
