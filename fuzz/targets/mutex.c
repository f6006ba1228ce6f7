// The mutex: one owner at a time, and no waiter is left asleep while it is free.
#include "support/target.h"

enum { LOCK, UNLOCK };
enum { HELD };

static heddle_mutex mutex = HEDDLE_MUTEX_INIT;
static bool holds[MAX_THREADS];
static int guarded;
static _Thread_local bool has_had_it;

static struct plan plan(int thread) {
    bool unlocks = holds[thread] || (IS_SMALL && thread == 0);
    return (struct plan){.operation = unlocks ? UNLOCK : LOCK, .may_block = !unlocks};
}

static struct outcome perform(const struct call *call, const struct limit *limit) {
    if (call->operation == UNLOCK) {
        guarded++;
        holds[call->thread] = false;
        return (struct outcome){heddle_mutex_unlock(&mutex), 0};
    }
    int status = IN_FORM(limit, mutex, lock, &mutex);
    holds[call->thread] = status == 0;
    if (status == 0) guarded++;
    return (struct outcome){status, 0};
}

static void model(struct state *state, const struct call *call) {
    if (call->operation == LOCK && state->values[HELD]) {
        model_wait(state, call);
    } else {
        state->values[HELD] = (int8_t)(call->operation == LOCK);
        model_finish(state, call, 0, 0);
    }
}

static void create(void *object) {
    heddle_mutex_init(object);
    assert(heddle_mutex_unlock(object) == EPERM);
    heddle_mutex_lock(object);
    assert(heddle_mutex_destroy(object) == EBUSY);
}

static int block(void *object, const struct limit *limit) {
    int status = IN_FORM(limit, mutex, lock, object);
    has_had_it = status == 0;
    return status != 0 ? status : heddle_mutex_unlock(object);
}

static void release(void *object, const struct limit *limit) {
    (void)limit;
    heddle_mutex_unlock(object);
}

static void disturb(void *object) {
    heddle_mutex_unlock(object);
    heddle_mutex_lock(object);
}

// The contract lets a mutex that nobody waits for be freed without a destroy. The waiter knows that.
static int destroy(void *object) { return has_had_it && pick(2) ? 0 : heddle_mutex_destroy(object); }

int main(void) {
    if (picks_last_use()) {
        run_last_use(&(struct last_use){sizeof mutex, create, block, release, destroy, disturb,
                                        DESTROY_REFUSES_LONGER});
        return 0;
    }
    static struct target target = {plan, perform, model, .waiters_retry = true};
    if (IS_SMALL) target.start.values[HELD] = (int8_t)(heddle_mutex_lock(&mutex) == 0);
    run_target(&target);
}
