// Barriers. Those who are released never look at the barrier again, so any of them may destroy and free it at
// once.
#include "models/processes/memory_maps.h"
#include "models/threads/cancel.h"

#include <limits.h>
#include <pthread.h>

// Each waiter has an ordering token of its own, so a fast thread's next round leaks nothing into this one.
static const void *token_of(const struct thread *thread) { return &thread->wait; }

// One that has left its sleep to run a handler is waiting all the same.
static void for_each_waiter(const void *barrier, void (*visit)(const void *token)) {
    for (const struct thread *waiter = first_sleeper(barrier); waiter; waiter = waiter->next_sleeper)
        visit(token_of(waiter));
    for (uint32_t slot = 0; UNLIKELY(may_be_interrupted()) && slot < run->slot_count; slot++)
        if (posix_threads[slot].left_wait == barrier) visit(token_of(&threads[slot]));
}

static void release_round(const struct barrier *barrier) {
    for_each_waiter(barrier, acquire);
    for_each_waiter(barrier, release);
    notify_those_in_handlers(barrier);
    wake_all(barrier, UINT32_MAX);
}

INTERCEPT(int, pthread_barrier_init, pthread_barrier_t *object, const pthread_barrierattr_t *attributes,
          unsigned parties) {
    (void)attributes;
    if (parties == 0 || parties >= INT_MAX) return EINVAL;
    if (self) refuse_if_waited_on(object, "initialisation of a barrier");
    note_initialised(object);
    *(struct barrier *)object = (struct barrier){parties, 0};
    return 0;
}

INTERCEPT(int, pthread_barrier_destroy, pthread_barrier_t *object) {
    if (self) step(OP_DESTROY, object, HERE);
    if (self) refuse_if_waited_on(object, "destruction of a barrier");
    ((struct barrier *)object)->parties = 0;
    return 0;
}

INTERCEPT(int, pthread_barrier_wait, pthread_barrier_t *object) {
    struct barrier *barrier = (struct barrier *)object;
    if (!self) return barrier->parties == 1 ? PTHREAD_BARRIER_SERIAL_THREAD : EINVAL;
    if (is_left_to_the_kernel(barrier))
        end_run(END_UNSUPPORTED, "a barrier that is process-shared with another process is not modelled");
    describe_plain_step();
    step(OP_BARRIER, barrier, HERE);
    sanitizer_use(barrier, CALLER);
    if (!barrier->parties)
        end_run_at(END_MISUSE, barrier, NO_THREAD, "wait on a barrier that is destroyed or not initialised");
    if (++barrier->arrived == barrier->parties) {
        barrier->arrived = 0;
        release_round(barrier);
        return PTHREAD_BARRIER_SERIAL_THREAD;
    }
    release(token_of(self));
    struct wait wait = {.operation = OP_BARRIER, .object = barrier, .place = HERE, .deadline = NO_DEADLINE};
    describe_plain_step();
    while (sleep_on(&wait) != WAKE_NOTIFY && returns_to_wait()) {
    }
    acquire(token_of(self));
    return 0;
}
