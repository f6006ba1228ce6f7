// Puts one blocked call to sleep, and wakes it.
#include "waiter.h"

// Returns 0 once one of `bits` is set.
static int sleep_for_bits(struct heddle_waiter *waiter, uint32_t bits, const heddle_deadline *deadline) {
    uint32_t *word = &waiter->state;
    bool changed = !waiter->has_spun && heddle_platform_spin_while(word, bits, 0, deadline);
    uint32_t state = changed ? __atomic_load_n(word, __ATOMIC_ACQUIRE)
                             : __atomic_or_fetch(word, WAITER_SLEEPING, __ATOMIC_ACQUIRE);
    while (!(state & bits)) {
        int error = heddle_platform_sleep(waiter, state, deadline);
        if (error == ETIMEDOUT || (error == EINTR && waiter->interruptible)) return error;
        state = __atomic_load_n(word, __ATOMIC_ACQUIRE);
    }
    heddle_note_acquired(word);
    return state & WAITER_WOKEN ? 0 : ECANCELED;
}

int heddle_waiter_sleep(struct heddle_waiter *waiter, const heddle_deadline *deadline) {
    if (heddle_deadline_remaining(deadline) <= 0) return ETIMEDOUT;
    return sleep_for_bits(waiter, WAITER_WOKEN | WAITER_STOPPED, deadline);
}

void heddle_waiter_sleep_until_woken(struct heddle_waiter *waiter) {
    while (sleep_for_bits(waiter, WAITER_WOKEN, &heddle_no_limit.deadline) != 0) {
    }
}

void heddle_waiter_signal(struct heddle_waiter *waiter, uint32_t bit) {
    uint32_t *word = &waiter->state;
    heddle_note_releasing(word);
    // The waiter may be gone by the time of the wake. At worst that wakes a later sleeper for no reason.
    if (__atomic_fetch_add(word, bit, __ATOMIC_RELEASE) & WAITER_SLEEPING) heddle_platform_rouse(word);
}
