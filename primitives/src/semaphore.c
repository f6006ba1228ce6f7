// The semaphore, plain and fair.
#include "monitor.h"

#include <heddle/semaphore.h>

// The state is the number of free permits, or else QUEUED alone: there are none, and a post must enter the
// monitor and hand its permits straight to the waiters. It becomes and ceases to be QUEUED only inside the
// monitor. Sequentially consistent throughout, so that a try form never fails on a stale value.
#define QUEUED 0x80000000U

static int initialise(heddle_semaphore *semaphore, unsigned permits, bool fair) {
    if (permits > HEDDLE_SEMAPHORE_MAX) return EOVERFLOW;
    *semaphore = (heddle_semaphore){.state = permits, .fair = fair};
    return 0;
}

int heddle_semaphore_init(heddle_semaphore *semaphore, unsigned permits) {
    return initialise(semaphore, permits, false);
}

int heddle_semaphore_init_fair(heddle_semaphore *semaphore, unsigned permits) {
    return initialise(semaphore, permits, true);
}

int heddle_semaphore_destroy(heddle_semaphore *semaphore) {
    return heddle_monitor_destroy(&semaphore->monitor, &semaphore->waiters);
}

static void enter(heddle_semaphore *semaphore) {
    if (heddle_monitor_enter(&semaphore->monitor)) heddle_list_clear(&semaphore->waiters);
}

static bool change(heddle_semaphore *semaphore, uint32_t *from, uint32_t to) {
    return __atomic_compare_exchange_n(&semaphore->state, from, to, false, __ATOMIC_SEQ_CST,
                                       __ATOMIC_SEQ_CST);
}

static bool take_permit(heddle_semaphore *semaphore) {
    uint32_t state = __atomic_load_n(&semaphore->state, __ATOMIC_SEQ_CST);
    while (state != 0 && state != QUEUED) {
        if (!change(semaphore, &state, state - 1)) continue;
        heddle_note_acquired(&semaphore->state);
        return true;
    }
    return false;
}

static int wait_for_permit(heddle_semaphore *semaphore, const struct heddle_limit *limit) {
    heddle_platform_tell(HEDDLE_TAKES_PERMIT, semaphore);
    if (take_permit(semaphore)) return 0;
    struct heddle_waiter waiter = {.action = HEDDLE_TAKES_PERMIT, .object = semaphore};
    // Spinning outside the queue lets whichever thread is running take the next permit.
    if (!semaphore->fair && heddle_deadline_remaining(&limit->deadline) > 0) {
        waiter.has_spun = !heddle_platform_spin_while(&semaphore->state, UINT32_MAX, 0, &limit->deadline);
        if (!waiter.has_spun && take_permit(semaphore)) return 0;
    }
    enter(semaphore);
    do {
        uint32_t state = 0;
        if (change(semaphore, &state, QUEUED) || state == QUEUED)
            return heddle_monitor_wait(&semaphore->monitor, &semaphore->waiters, &waiter, limit);
    } while (!take_permit(semaphore));
    return heddle_monitor_leave_with(&semaphore->monitor, 0);
}

int heddle_semaphore_wait(heddle_semaphore *semaphore) {
    return wait_for_permit(semaphore, &heddle_no_limit);
}

int heddle_semaphore_try_wait(heddle_semaphore *semaphore) {
    heddle_platform_tell(HEDDLE_TAKES_PERMIT, semaphore);
    return take_permit(semaphore) ? 0 : heddle_would_block(semaphore);
}

int heddle_semaphore_wait_until(heddle_semaphore *semaphore, heddle_deadline deadline,
                                heddle_stop_token stop) {
    if (!heddle_deadline_is_valid(&deadline)) return EINVAL;
    return wait_for_permit(semaphore, HEDDLE_LIMIT(deadline, stop));
}

// False if the waiters have gone. The permits then take the fast path, whose one access is the post's last.
static bool hand_over(heddle_semaphore *semaphore, uint32_t permits) {
    struct heddle_list *waiters = &semaphore->waiters;
    enter(semaphore);
    bool queued = __atomic_load_n(&semaphore->state, __ATOMIC_SEQ_CST) == QUEUED;
    bool anybody = waiters->first != NULL;
    for (; permits > 0 && waiters->first; permits--) {
        if (semaphore->fair)
            heddle_monitor_serve(&semaphore->monitor, waiters, waiters->first);
        else
            heddle_monitor_serve_any(&semaphore->monitor, waiters);
    }
    if (queued && !waiters->first)
        __atomic_store_n(&semaphore->state, anybody ? permits : 0, __ATOMIC_SEQ_CST);
    heddle_monitor_leave(&semaphore->monitor);
    return anybody;
}

int heddle_semaphore_post_many(heddle_semaphore *semaphore, unsigned permits) {
    if (permits > HEDDLE_SEMAPHORE_MAX) return EOVERFLOW;
    heddle_platform_tell(HEDDLE_POSTS, semaphore);
    heddle_note_releasing(&semaphore->state);
    uint32_t state = 0;
    while (!change(semaphore, &state, state + permits)) {
        if (state == QUEUED) {
            if (hand_over(semaphore, permits)) break;
            state = 0;
        }
        if (state > HEDDLE_SEMAPHORE_MAX - permits) return EOVERFLOW;
    }
    return 0;
}

int heddle_semaphore_post(heddle_semaphore *semaphore) { return heddle_semaphore_post_many(semaphore, 1); }
