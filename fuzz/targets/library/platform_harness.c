// libheddle's platform under the harness, which models the futex and the clock.
#include "futex.h"
#include "list.h"
#include "protocol/library_calls.h"
#include "waiter.h"

#include <heddle/harness.h>

static const enum operation operations[] = {
    [HEDDLE_USES] = OP_UPDATE,
    [HEDDLE_LOOKS] = OP_LOAD,
    [HEDDLE_LOCKS] = OP_LOCK,
    [HEDDLE_READ_LOCKS] = OP_READ_LOCK,
    [HEDDLE_WRITE_LOCKS] = OP_WRITE_LOCK,
    [HEDDLE_TRIES_LOCK] = OP_TRY,
    [HEDDLE_UNLOCKS] = OP_UNLOCK,
    [HEDDLE_WAITS] = OP_WAIT,
    [HEDDLE_NOTIFIES] = OP_SIGNAL,
    [HEDDLE_NOTIFIES_ALL] = OP_BROADCAST,
    [HEDDLE_TAKES_PERMIT] = OP_SEM_WAIT,
    [HEDDLE_POSTS] = OP_SEM_POST,
};

static const enum library_event events[] = {
    [HEDDLE_HOLDS] = LIBRARY_HOLDS,
    [HEDDLE_SHARES] = LIBRARY_SHARES,
    [HEDDLE_RELEASES_LOCK] = LIBRARY_RELEASES,
    [HEDDLE_WAS_HEARD] = LIBRARY_WAS_HEARD,
    [HEDDLE_WAS_NOT_HEARD] = LIBRARY_WAS_NOT_HEARD,
    [HEDDLE_WOULD_BLOCK] = LIBRARY_WOULD_BLOCK,
};

#ifdef HEDDLE_WHOLE_CALLS
enum { CALLS_ARE_WHOLE = true };

extern const char __start_heddle_library[] __attribute__((visibility("hidden")));
extern const char __stop_heddle_library[] __attribute__((visibility("hidden")));

bool heddle_atomics_are_watched;

static uintptr_t program_caller(void) {
    void *const *frame = __builtin_frame_address(0);
    while ((const char *)frame[1] >= __start_heddle_library && (const char *)frame[1] < __stop_heddle_library)
        frame = frame[0];
    return (uintptr_t)frame[1];
}

void heddle_tell_of_atomic(const void *address, bool reads, bool writes) {
    heddle_harness_library_atomic(!writes ? OP_LOAD
                                  : reads ? OP_UPDATE
                                          : OP_STORE,
                                  address, program_caller());
}

static void acquired(void *address) {
    if (heddle_harness_library_acquire) heddle_harness_library_acquire(address, program_caller());
}

static void releasing(void *address) {
    if (heddle_harness_library_release) heddle_harness_library_release(address);
}

static void make_step(enum operation operation, const void *object) {
    heddle_atomics_are_watched = heddle_harness_library_step(operation, object, program_caller());
}

const struct heddle_platform heddle_platform = {"", acquired, releasing};
#else
enum { CALLS_ARE_WHOLE = false };

static uintptr_t program_caller(void) { return 0; }

static void make_step(enum operation operation, const void *object) { (void)operation, (void)object; }

// No annotations: the race detector sees the library's own atomics, so it catches an order that is too weak.
const struct heddle_platform heddle_platform = {"", NULL, NULL};
#endif

void heddle_platform_tell(enum heddle_action action, const void *object) {
    if (!heddle_harness_library_event) return;
    if (action < HEDDLE_HOLDS)
        make_step(operations[action], object);
    else
        heddle_harness_library_event(events[action], object);
}

void heddle_platform_wait(uint32_t *word, uint32_t expected, const heddle_deadline *deadline) {
    heddle_futex_wait(word, expected, deadline);
}

void heddle_platform_wake(uint32_t *word) { heddle_futex(word, FUTEX_WAKE, 1, NULL); }

int heddle_platform_sleep(struct heddle_waiter *waiter, uint32_t expected, const heddle_deadline *deadline) {
    struct library_sleep sleep = {
        .operation = waiter->action == HEDDLE_USES ? OP_FUTEX_WAIT : operations[waiter->action],
        .object = waiter->object,
        .code = program_caller(),
        .word = &waiter->state,
        .expected = expected,
        .clock = deadline->clock == HEDDLE_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC,
        .deadline = deadline->clock == HEDDLE_CLOCK_NONE ? NULL : &deadline->time};
    int error = heddle_harness_library_sleep ? heddle_harness_library_sleep(&sleep) : ENOSYS;
    return error == ENOSYS ? heddle_futex_wait(&waiter->state, expected, deadline) : error;
}

void heddle_platform_rouse(uint32_t *state) {
    if (!heddle_harness_library_wake || !heddle_harness_library_wake(state, !CALLS_ARE_WHOLE))
        heddle_platform_wake(state);
}

struct timespec heddle_platform_now(heddle_clock clock) {
    return heddle_read_clock(clock);
}

// One look, before which any thread may run, has all the outcomes of a longer spin.
bool heddle_platform_spin_while(const uint32_t *word, uint32_t mask, uint32_t value,
                                const heddle_deadline *deadline) {
    (void)deadline;
    return (__atomic_load_n(word, __ATOMIC_RELAXED) & mask) != value;
}

bool heddle_platform_back_off(unsigned attempt) { return attempt == 0; }

bool heddle_platform_back_off_lock(const void *object, unsigned attempt) {
    (void)object;
    return attempt == 0;
}

// One more attempt stands for any number. With whole calls, it could only end as the first one did.
bool heddle_platform_await_batch(const void *object, unsigned attempt, size_t capacity) {
    (void)object;
    return !CALLS_ARE_WHOLE && attempt == 0 && capacity > 2;
}

struct heddle_link *heddle_platform_pick_waiter(const struct heddle_list *waiters) {
    if (waiters->first == waiters->last || !heddle_harness_library_pick) return waiters->first;
    uint32_t count = 0;
    for (const struct heddle_link *link = waiters->first; link; link = link->next) count++;
    const uint32_t *words[count];
    const struct heddle_link *link = waiters->first;
    for (uint32_t index = 0; index < count; index++, link = link->next)
        words[index] = &((const struct heddle_waiter *)link)->state;
    return &HEDDLE_OWNER(words[heddle_harness_library_pick(words, count)], struct heddle_waiter, state)->link;
}

uint32_t heddle_platform_pick_event(uint32_t count) { return count > 1 ? heddle_pick(count) : 0; }

// The rendezvous target makes only short searches, so it decides for itself.
__attribute__((weak)) bool heddle_target_pauses_search(void);

bool heddle_platform_should_pause(uint64_t dead_ends) {
    return heddle_target_pauses_search ? heddle_target_pauses_search()
                                       : dead_ends % HEDDLE_DEAD_ENDS_PER_PAUSE == 0;
}
