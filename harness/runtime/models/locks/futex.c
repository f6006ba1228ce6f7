// Futexes. A futex orders nothing: only the atomics around it do. A wake never looks at its word, which may
// be freed.
#include "models/locks/futex.h"

#include "memory/weak.h"
#include "models/model.h"
#include "models/threads/cancel.h"
#include "models/time/clock.h"

#include <linux/futex.h>

// The kernel knows a private futex and a shared one by different keys, even at one address. So each kind has
// bits of its own for the scheduler to match.
static uint64_t bits_of(const long arguments[6], uint32_t bitset) {
    return arguments[1] & FUTEX_PRIVATE_FLAG ? bitset : (uint64_t)bitset << 32;
}

static long wait_on(const uint32_t *word, uint32_t expected, int64_t deadline, uint64_t bits,
                    uintptr_t place) {
    if (!word) return -EFAULT;
    if (deadline != NO_DEADLINE) note_use_of_date();
    describe_step(expected, (uint64_t)deadline, bits);
    step(OP_FUTEX_WAIT, word, place);
    pass_kernel_barrier(word);
    struct wait wait = {.operation = OP_FUTEX_WAIT,
                        .object = word,
                        .place = place,
                        .deadline = deadline,
                        .may_wake_spuriously = true,
                        .ignored = ~bits};
    for (struct posix_thread *me = posix_self(); *word == expected;) {
        if (meet_fault(FAULT_INTERRUPTS, 1)) return -EINTR;
        me->interruption = 0;
        describe_step(expected, 0, bits);
        enum wake_cause cause = sleep_on(&wait);
        pass_kernel_barrier(word);
        if (cause != WAKE_INTERRUPT) return cause == WAKE_TIMEOUT ? -ETIMEDOUT : 0;
        if (is_cut_short(me->interruption, deadline)) return -EINTR;
    }
    note_poll(word);
    return -EAGAIN;
}

static uint32_t count_sleepers(const void *word) {
    uint32_t count = 0;
    for (const struct thread *thread = first_sleeper(word); thread; thread = thread->next_sleeper) count++;
    return count;
}

static uint32_t wake(const void *word, int most, uint64_t bits) {
    if (most > 1 && (uint32_t)most >= count_sleepers(word)) return wake_all(word, bits);
    uint32_t woken = 0;
    // The kernel wakes one even when asked for none.
    while (woken < (uint32_t)GREATER(most, 1) && wake_one(word, bits)) woken++;
    return woken;
}

static long notified(uint32_t count) {
    note_notify(count);
    return count;
}

static long requeue(const uint32_t *word, int to_wake, int to_move, const uint32_t *other, uint64_t bits) {
    uint32_t count = to_wake ? wake(word, to_wake, bits) : 0;
    for (uint32_t left = LESSER((uint32_t)to_move, count_sleepers(word)); left; left--)
        count += move_sleeper(word, other, bits);
    return notified(count);
}

static int twelve_bits(uint32_t encoded) { return (int)(encoded << 20) >> 20; }

static long change_and_wake(const uint32_t *word, int most, int most_of_other, uint32_t *other,
                            uint32_t encoded, uint64_t bits) {
    uint32_t old = *other, operand = (uint32_t)twelve_bits(encoded >> 12);
    if (encoded >> 28 & FUTEX_OP_OPARG_SHIFT) operand = UINT32_C(1) << operand % 32;
    int left = (int)old, right = twelve_bits(encoded);
    const uint32_t results[] = {[FUTEX_OP_SET] = operand,
                                [FUTEX_OP_ADD] = old + operand,
                                [FUTEX_OP_OR] = old | operand,
                                [FUTEX_OP_ANDN] = old & ~operand,
                                [FUTEX_OP_XOR] = old ^ operand};
    const bool verdicts[] = {
        [FUTEX_OP_CMP_EQ] = left == right,
        [FUTEX_OP_CMP_NE] = left != right,
        [FUTEX_OP_CMP_LT] = left<right, [FUTEX_OP_CMP_LE] = left <= right, [FUTEX_OP_CMP_GT] = left> right,
        [FUTEX_OP_CMP_GE] = left >= right};
    uint32_t change = encoded >> 28 & 7, test = encoded >> 24 & 15;
    if (change >= COUNT_OF(results) || test >= COUNT_OF(verdicts)) return -ENOSYS;
    // The kernel's update is a sequentially consistent atomic.
    touch(other, true);
    acquire(other);
    *other = results[change];
    release(other);
    note_change();
    uint32_t count = wake(word, most, bits);
    return notified(count + (verdicts[test] ? wake(other, most_of_other, bits) : 0));
}

static long start_wait(const long arguments[6], bool has_bits, uintptr_t place) {
    const struct timespec *time = (const struct timespec *)arguments[3];
    uint64_t bits = bits_of(arguments, has_bits ? (uint32_t)arguments[5] : UINT32_MAX);
    if (!bits || (time && !is_valid_duration(time))) return -EINVAL;
    clockid_t clock = arguments[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    return wait_on((const uint32_t *)arguments[0], (uint32_t)arguments[2],
                   has_bits ? deadline_at(clock, time) : deadline_after(time), bits, place);
}

long futex_call(const long arguments[6], uintptr_t place) {
    uint32_t *word = (uint32_t *)arguments[0], *other = (uint32_t *)arguments[4],
             third = (uint32_t)arguments[5];
    int command = (int)arguments[1] & FUTEX_CMD_MASK, count = (int)arguments[2], second = (int)arguments[3];
    bool is_for_priorities = command == FUTEX_LOCK_PI || command == FUTEX_UNLOCK_PI ||
                             command == FUTEX_TRYLOCK_PI ||
                             (command >= FUTEX_WAIT_REQUEUE_PI && command <= FUTEX_LOCK_PI2);
    if (is_for_priorities) end_run(END_UNSUPPORTED, "a priority-inheriting futex is not modelled");
    if (arguments[1] & FUTEX_CLOCK_REALTIME && command != FUTEX_WAIT_BITSET) return -ENOSYS;
    if ((uintptr_t)word % sizeof *word) return -EINVAL;
    if (command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET)
        return start_wait(arguments, command == FUTEX_WAIT_BITSET, place);
    if (!word) return 0;
    if (command == FUTEX_WAKE) describe_step((uint32_t)count, (uint32_t)arguments[1], 0);
    step(OP_FUTEX_WAKE, word, place);
    pass_kernel_barrier(word);
    uint64_t all = bits_of(arguments, UINT32_MAX);
    switch (command) {
    case FUTEX_WAKE: return notified(wake(word, count, all));
    case FUTEX_WAKE_BITSET: return third ? notified(wake(word, count, bits_of(arguments, third))) : -EINVAL;
    case FUTEX_WAKE_OP: return change_and_wake(word, count, second, other, third, all);
    case FUTEX_REQUEUE:
    case FUTEX_CMP_REQUEUE:
        if (count < 0 || second < 0 || (uintptr_t)other % sizeof *other) return -EINVAL;
        return command == FUTEX_CMP_REQUEUE && *word != third ? -EAGAIN
                                                              : requeue(word, count, second, other, all);
    default: return -ENOSYS;
    }
}
