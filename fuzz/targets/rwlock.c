// The reader-writer lock: readers share it, a writer is alone, nobody is left asleep, and neither side
// starves.
#include "support/target.h"

enum { READ, WRITE, END_READ, END_WRITE };
enum { READERS, HAS_WRITER };

static heddle_rwlock lock = HEDDLE_RWLOCK_INIT;
static int unlocks[MAX_THREADS]; // the operation that each thread owes, or 0
static volatile int guarded;

static int take(heddle_rwlock *object, int side, const struct limit *limit) {
    return side == READ ? IN_FORM(limit, rwlock, read_lock, object)
                        : IN_FORM(limit, rwlock, write_lock, object);
}

static int give(heddle_rwlock *object, int side) {
    return side == READ ? heddle_rwlock_read_unlock(object) : heddle_rwlock_write_unlock(object);
}

static int use_data(int side) { return side == READ ? guarded : guarded++; }

static struct plan plan(int thread) {
    if (unlocks[thread]) return (struct plan){.operation = unlocks[thread]};
    return (struct plan){.operation = pick(2), .may_block = true};
}

static struct outcome perform(const struct call *call, const struct limit *limit) {
    int side = call->operation % 2;
    if (call->operation >= END_READ) {
        use_data(side);
        unlocks[call->thread] = 0;
        return (struct outcome){give(&lock, side), 0};
    }
    int status = take(&lock, side, limit);
    if (status == 0) use_data(side);
    if (status == 0) unlocks[call->thread] = END_READ + side;
    return (struct outcome){status, 0};
}

// A reader may pass a waiting writer, or wait behind it.
static void model(struct state *state, const struct call *call) {
    int8_t *values = state->values;
    bool waits = call->operation == WRITE
                     ? values[HAS_WRITER] || values[READERS]
                     : call->operation == READ &&
                           (values[HAS_WRITER] || (model_first(state, WRITE) && !model_any(state, 2)));
    if (waits) {
        model_wait(state, call);
        return;
    }
    int8_t *holders = &values[call->operation % 2 == READ ? READERS : HAS_WRITER];
    *holders = (int8_t)(*holders + (call->operation >= END_READ ? -1 : 1));
    model_finish(state, call, 0, 0);
}

static const struct limit blocking = {.form = FORM_BLOCKING}, trying = {.form = FORM_TRY};
static int held_side, wanted_side;

static void create(void *object) {
    heddle_rwlock_init(object);
    assert(give(object, READ) == EPERM && give(object, WRITE) == EPERM);
    take(object, held_side, &blocking);
    assert(give(object, !held_side) == EPERM && heddle_rwlock_destroy(object) == EBUSY);
}

static int block(void *object, const struct limit *limit) {
    int status = take(object, wanted_side, limit);
    return status != 0 ? status : give(object, wanted_side);
}

static void release(void *object, const struct limit *limit) {
    (void)limit;
    give(object, held_side);
}

static void disturb(void *object) {
    give(object, held_side);
    take(object, held_side, &blocking);
}

static int destroy(void *object) { return heddle_rwlock_destroy(object); }

static void *take_for_good(void *object) {
    take(object, wanted_side, &blocking);
    return NULL;
}

// The holder takes it again at once each time. The waiter has it by the second time.
static void try_to_starve(void) {
    create(&lock);
    pthread_t waiter = start_thread(take_for_good, &lock);
    int passes = -1;
    do {
        assert(++passes < 2);
        settle();
        assert(take(&lock, READ, &trying) == EAGAIN);
        give(&lock, held_side);
    } while (take(&lock, held_side, &trying) == 0);
    pthread_join(waiter, NULL);
}

int main(void) {
    if (picks_last_use()) {
        held_side = pick(2);
        wanted_side = held_side == READ || pick(2) ? WRITE : READ;
        if (pick(3) == 2)
            try_to_starve();
        else
            run_last_use(&(struct last_use){sizeof lock, create, block, release, destroy, disturb,
                                            DESTROY_REFUSES_LONGER});
        return 0;
    }
    static struct target target = {plan, perform, model, .waiters_retry = true};
    if (IS_SMALL) {
        int side = pick(2);
        target.start.values[side == READ ? READERS : HAS_WRITER] =
            (int8_t)(take(&lock, side, &blocking) == 0);
        unlocks[0] = END_READ + side;
    }
    run_target(&target);
}
