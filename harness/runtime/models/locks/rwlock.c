// Read-write locks. Readers go first unless the lock was made to prefer writers, as in glibc. Writers wait at
// the lock's own address and readers one byte on. Readers order nothing among themselves.
#include "models/processes/memory_maps.h"
#include "models/time/clock.h"

#include <pthread.h>

struct reader {
    struct reader *next;
    uint32_t id, depth;
};

RUN_STATE static struct reader *spare_readers;

static const void *reader_gate(const struct rwlock *lock) { return (const char *)lock + 1; }
static const void *reader_token(const struct rwlock *lock) { return (const char *)lock + 8; }
static bool admits_reader(const struct rwlock *lock) { return !lock->writer && !lock->queued_writers; }
static bool admits_writer(const struct rwlock *lock) { return !lock->writer && !lock->readers; }
static uint32_t holder_of(const struct rwlock *lock) {
    return lock->readers ? lock->readers->id : lock->writer - 1;
}

static void set_gates(const struct rwlock *lock) {
    (admits_reader(lock) ? open_gate : close_gate)(reader_gate(lock));
    (admits_writer(lock) ? open_gate : close_gate)(lock);
}

static void use(const struct rwlock *lock, uintptr_t code) {
    sanitizer_use(lock, code);
    if (lock->is_destroyed)
        end_run_at(END_MISUSE, lock, NO_THREAD, "use of a read-write lock that has been destroyed");
}

static struct reader *my_hold(const struct rwlock *lock) {
    struct reader *reader = lock->readers;
    while (reader && reader->id != self->id) reader = reader->next;
    return reader;
}

static int take(struct rwlock *lock, bool writes) {
    acquire(lock);
    pass_gate(writes ? lock : reader_gate(lock), false);
    if (writes) {
        acquire(reader_token(lock));
        lock->writer = self->id + 1;
    } else {
        if (rules->starvation) pass_gate(lock, false);
        struct reader *mine = my_hold(lock);
        if (!mine) {
            mine = spare_readers ? spare_readers : model_allocate(sizeof *mine);
            spare_readers = mine->next;
            *mine = (struct reader){lock->readers, self->id, 0};
            lock->readers = mine;
        }
        if (mine->depth++) return 0;
    }
    note_hold(EVENT_ACQUIRE, lock, !writes);
    set_gates(lock);
    return 0;
}

static bool admits(const struct rwlock *lock, bool writes) {
    return writes ? admits_writer(lock) : admits_reader(lock);
}

static bool wait_for_turn(const struct rwlock *lock, bool writes, int64_t deadline, uintptr_t code) {
    check_before_waiting(lock, code);
    do {
        describe_step(writes, 0, 0);
        step_at_gate((struct gate){writes ? OP_WRITE_LOCK : OP_READ_LOCK, lock,
                                   writes ? lock : reader_gate(lock), place_of(code), deadline,
                                   admits(lock, writes), writes ? holder_of(lock) : lock->writer - 1});
        use(lock, code);
    } while (!admits(lock, writes) && !has_timed_out(deadline));
    return admits(lock, writes);
}

// Joining the queue is a step of its own, since from then on readers are kept out.
static bool queue_as_writer(struct rwlock *lock, int64_t deadline, uintptr_t code) {
    describe_step((uint64_t)deadline, 0, 0);
    step(OP_WRITE_LOCK, lock, place_of(code));
    use(lock, code);
    if (admits_writer(lock)) return true;
    lock->queued_writers++;
    set_gates(lock);
    bool is_admitted = wait_for_turn(lock, true, deadline, code);
    lock->queued_writers--;
    if (!is_admitted) set_gates(lock);
    return is_admitted;
}

static int lock_until(pthread_rwlock_t *object, bool writes, struct timeout timeout, uintptr_t code) {
    struct rwlock *lock = (struct rwlock *)object;
    if (timeout.time && (!is_wait_clock(timeout.clock) || !is_valid_time(timeout.time))) return EINVAL;
    if (lock->writer == self->id + 1) return returning(EDEADLK);
    int64_t deadline = deadline_at(timeout.clock, timeout.time);
    bool queues = writes && lock->kind == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
    bool is_admitted =
        queues ? queue_as_writer(lock, deadline, code) : wait_for_turn(lock, writes, deadline, code);
    return is_admitted ? take(lock, writes) : returning(ETIMEDOUT);
}

static int try_lock(pthread_rwlock_t *object, bool writes, uintptr_t code) {
    struct rwlock *lock = (struct rwlock *)object;
    describe_step(writes, 0, 0);
    step(OP_TRY, lock, place_of(code));
    use(lock, code);
    if (admits(lock, writes)) return take(lock, writes);
    note_poll(lock);
    return returning(EBUSY);
}

static void drop_reader(struct rwlock *lock, struct reader *leaving) {
    struct reader head = {.next = lock->readers}, *before = &head;
    while (before->next != leaving) before = before->next;
    before->next = leaving->next;
    lock->readers = head.next;
    *leaving = (struct reader){.next = spare_readers};
    spare_readers = leaving;
}

INTERCEPT(int, pthread_rwlock_unlock, pthread_rwlock_t *object) {
    PASS_THROUGH_ON(pthread_rwlock_unlock, object);
    struct rwlock *lock = (struct rwlock *)object;
    describe_plain_step();
    step(OP_UNLOCK, lock, HERE);
    use(lock, CALLER);
    struct reader *mine = my_hold(lock);
    if (!mine && lock->writer != self->id + 1)
        end_run_at(END_MISUSE, lock, holder_of(lock),
                   "unlock of a read-write lock that this thread does not hold");
    release(mine ? reader_token(lock) : lock);
    if (mine && --mine->depth) return 0;
    if (mine) drop_reader(lock, mine);
    lock->writer = 0;
    note_hold(EVENT_RELEASE, lock, mine);
    set_gates(lock);
    return 0;
}

INTERCEPT(int, pthread_rwlock_init, pthread_rwlock_t *object, const pthread_rwlockattr_t *attributes) {
    note_initialised(object);
    return LIBC(pthread_rwlock_init)(object, attributes);
}

INTERCEPT(int, pthread_rwlock_destroy, pthread_rwlock_t *object) {
    PASS_THROUGH_ON(pthread_rwlock_destroy, object);
    struct rwlock *lock = (struct rwlock *)object;
    describe_plain_step();
    step(OP_DESTROY, lock, HERE);
    sanitizer_use(lock, CALLER);
    if (!admits_writer(lock))
        end_run_at(END_MISUSE, lock, holder_of(lock), "destruction of a read-write lock that T%u holds",
                   holder_of(lock));
    lock->is_destroyed = true;
    return 0;
}

#define INTERCEPT_SIDE(side, writes)                                                                         \
    INTERCEPT(int, pthread_rwlock_##side##lock, pthread_rwlock_t *lock) {                                    \
        PASS_THROUGH_ON(pthread_rwlock_##side##lock, lock);                                                  \
        return lock_until(lock, writes, FOREVER, CALLER);                                                    \
    }                                                                                                        \
    INTERCEPT(int, pthread_rwlock_try##side##lock, pthread_rwlock_t *lock) {                                 \
        PASS_THROUGH_ON(pthread_rwlock_try##side##lock, lock);                                               \
        return try_lock(lock, writes, CALLER);                                                               \
    }                                                                                                        \
    INTERCEPT(int, pthread_rwlock_timed##side##lock, pthread_rwlock_t *lock, const struct timespec *time) {  \
        PASS_THROUGH_ON(pthread_rwlock_timed##side##lock, lock, time);                                       \
        return lock_until(lock, writes, (struct timeout){CLOCK_REALTIME, time}, CALLER);                     \
    }                                                                                                        \
    INTERCEPT(int, pthread_rwlock_clock##side##lock, pthread_rwlock_t *lock, clockid_t clock,                \
              const struct timespec *time) {                                                                 \
        PASS_THROUGH_ON(pthread_rwlock_clock##side##lock, lock, clock, time);                                \
        return lock_until(lock, writes, (struct timeout){clock, time}, CALLER);                              \
    }

INTERCEPT_SIDE(rd, false)
INTERCEPT_SIDE(wr, true)
