// The runtime's side of protocol/library_calls.h. libheddle runs as it is shipped, and this tells the
// scheduler and the explanations what a model of pthreads would. A schedule of format 1 counts its atomics
// and futex calls instead of its calls.
#include "memory/weak.h"
#include "models/model.h"
#include "models/time/clock.h"

#define LIBRARY_HOOK EXPORT
#include "base/run_state.h"
#include "protocol/library_calls.h"

// The latest whole call, and how many polls its thread had repeated before it.
RUN_NOTES static struct {
    uint64_t step; // from 1
    uint8_t polls;
} call;

bool heddle_harness_library_step(enum operation operation, const void *object, uintptr_t code) {
    if (!self || run->is_in_format_1) return self;
    describe_plain_step();
    step(operation, object, place_of(code));
    call = (__typeof__(call)){run->steps + 1, self->repeated_polls};
    if (operation == OP_LOAD)
        note_poll(object);
    else
        note_change();
    return are_touches_heard() || sanitizer_kind == SANITIZER_ADDRESS;
}

void heddle_harness_library_atomic(enum operation operation, const void *address, uintptr_t code) {
    if (!self) return;
    if (run->is_in_format_1) step(operation, address, place_of(code));
    touch(address, operation != OP_LOAD);
    check_before_waiting(address, code);
}

void heddle_harness_library_acquire(const void *address, uintptr_t code) {
    if (!self) return;
    acquire(address);
    sanitizer_use(address, code);
}

void heddle_harness_library_release(const void *address) {
    if (self) release(address);
}

void heddle_harness_library_event(enum library_event event, const void *object) {
    if (!self) return;
    // Where the library's own atomics are under test, its locks must not be trusted to order anything.
    if (event < LIBRARY_WAS_HEARD)
        (call.step ? note_hold : trace_lock)(event == LIBRARY_RELEASES ? EVENT_RELEASE : EVENT_ACQUIRE,
                                             object, event == LIBRARY_SHARES);
    else if (call.step == run->steps + 1 && event == LIBRARY_WOULD_BLOCK)
        for (unsigned poll = 0; poll <= call.polls; poll++) note_poll(object); // it was no change after all
    else if (call.step == run->steps + 1)
        note_notify(event == LIBRARY_WAS_HEARD);
}

static void use_word(enum operation operation, const uint32_t *word, bool is_step, uintptr_t place) {
    if (is_step) describe_plain_step();
    if (is_step || run->is_in_format_1) step(operation, word, place);
    touch(word, true);
    pass_kernel_barrier(word);
}

int heddle_harness_library_sleep(const struct library_sleep *sleep) {
    if (!self) return ENOSYS;
    use_word(OP_FUTEX_WAIT, sleep->word, !sleep->code, HERE);
    if (*sleep->word != sleep->expected) return 0;
    // A spurious return is invisible outside the library, but that is how a condition's waiter is probed.
    struct wait wait = {
        .operation = sleep->operation,
        .object = sleep->object ? sleep->object : sleep->word,
        .word = sleep->word,
        .place = place_of(sleep->code ? sleep->code : CALLER),
        .deadline = sleep->deadline ? deadline_at(sleep->clock, sleep->deadline) : NO_DEADLINE,
        .ignored = UINT64_MAX, // the object may begin with a futex
        .may_wake_spuriously = sleep->operation == OP_WAIT || !sleep->code || run->is_in_format_1};
    describe_plain_step();
    enum wake_cause cause = sleep_on(&wait);
    pass_kernel_barrier(sleep->word);
    return cause == WAKE_TIMEOUT ? ETIMEDOUT : run->is_probing ? EINTR : 0;
}

static const struct thread *sleeper_on(const uint32_t *word) {
    for (const struct thread *thread = threads; thread < threads + run->slot_count; thread++)
        if (thread->wait && thread->wait->word == word && !thread->is_finished) return thread;
    return NULL;
}

bool heddle_harness_library_wake(const uint32_t *word, bool is_step) {
    if (!self) return false;
    use_word(OP_FUTEX_WAKE, word, is_step, HERE);
    const struct thread *sleeper = sleeper_on(word);
    if (sleeper) wake_thread(sleeper);
    return true;
}

// A waiter that has yet to fall asleep, or that has timed out, cannot be named by its thread.
uint32_t heddle_harness_library_pick(const uint32_t *const *words, uint32_t count) {
    static const struct thread *waiters[THREAD_CEILING];
    if (!self) return 0;
    bool are_asleep = !run->is_in_format_1;
    for (uint32_t index = 0; index < count && are_asleep; index++)
        are_asleep = (waiters[index] = sleeper_on(words[index]));
    return are_asleep ? choose_waiter(count, waiters) : choose(ACTION_PICK, count);
}
