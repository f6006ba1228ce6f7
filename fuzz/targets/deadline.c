// Deadlines: a wait that nothing else ends returns at the earliest of its times, however each was given. The
// one thread is alone, so the virtual clock goes straight there.
#include "support/target.h"

enum { MAX_TIMES = IS_SMALL ? 2 : 5, SLACK = 10 * HEDDLE_MILLISECOND };

// Far enough apart for the slack, and with fractions that carry.
static int64_t pick_length(void) {
    static const int64_t fractions[] = {999999999, 0, 500000000, 100000001};
    return pick_or(0, 3) * HEDDLE_SECOND + fractions[pick(IS_SMALL ? 2 : 4)];
}

static heddle_deadline deadline_in(int64_t length) {
    int way = pick(IS_SMALL ? 2 : 5);
    clockid_t clock = way % 2 ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    int64_t end = now_on(clock) + length;
    struct timespec time = {end / HEDDLE_SECOND, end % HEDDLE_SECOND};
    if (way == 0) return heddle_deadline_after(length);
    if (way <= 2) return heddle_deadline_at(clock, time);
    return heddle_deadline_at(way == 3 ? HEDDLE_CLOCK_REALTIME : HEDDLE_CLOCK_MONOTONIC, time);
}

static void *name_arm(void *result, void *length) { return result ? result : length; }

// Returns how long it should have taken.
static int64_t wait_in_choice(int64_t limit, heddle_deadline deadline, heddle_stop_token stop) {
    heddle_event times[MAX_TIMES], arms[MAX_TIMES];
    int64_t lengths[MAX_TIMES], earliest = limit;
    size_t count = 1 + (size_t)pick(MAX_TIMES);
    for (size_t index = 0; index < count; index++) {
        lengths[index] = pick_length();
        times[index] = pick_or(0, 3) == 2 ? heddle_event_timeout_after(lengths[index])
                                          : heddle_event_timeout(deadline_in(lengths[index]));
        arms[index] = heddle_event_wrap(&times[index], name_arm, &lengths[index]);
        if (lengths[index] < earliest) earliest = lengths[index];
    }
    heddle_event choice = heddle_event_choose(arms, count);
    void *length = &limit;
    int status = heddle_event_sync_until(&choice, &length, deadline, stop);
    assert(status == (length == &limit ? ETIMEDOUT : 0) && *(int64_t *)length < earliest + SLACK);
    return earliest;
}

int main(void) {
    nanosleep(&(struct timespec){.tv_nsec = pick(2) ? 700000000 : 1}, NULL);
    heddle_stop_source source = HEDDLE_STOP_SOURCE_INIT;
    heddle_stop_token stop = pick(2) ? &source : NULL;
    heddle_semaphore semaphore = HEDDLE_SEMAPHORE_INIT;
    heddle_condition condition = HEDDLE_CONDITION_INIT;
    int64_t start = now_on(CLOCK_MONOTONIC), length = pick_length();
    switch (pick(4)) {
    case 0: assert(heddle_semaphore_wait_until(&semaphore, deadline_in(length), stop) == ETIMEDOUT); break;
    case 1: assert(heddle_condition_wait_for(&condition, NULL, length, stop) == ETIMEDOUT); break;
    case 2: length = wait_in_choice(length, deadline_in(length), stop); break;
    default:
        length =
            wait_in_choice(INT64_MAX, heddle_deadline_at(HEDDLE_CLOCK_NONE, (struct timespec){1, 0}), stop);
    }
    int64_t taken = now_on(CLOCK_MONOTONIC) - start;
    assert(taken >= length && taken < length + SLACK);
}
