// An object's internal lock, and the calls that will take it again.
#include "monitor.h"

// The lock's word. The other bits hold the generation of the process that took it last.
enum {
    HELD = 1,
    CONTENDED = 2, // only with HELD: somebody may be asleep on the lock
    FLAGS = HELD | CONTENDED,
};

// `visitors` is a count, and this bit while a destroy waits for it to reach 0.
#define AWAITED 0x80000000U

static uint32_t free_here(void) { return heddle_generation * (FLAGS + 1); }

static bool change(struct heddle_monitor *monitor, uint32_t *from, uint32_t to) {
    return __atomic_compare_exchange_n(&monitor->lock, from, to, false, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);
}

// A holder from another process is not here to release it.
__attribute__((noinline)) static bool enter_contended(struct heddle_monitor *monitor, uint32_t word) {
    uint32_t free = free_here();
    if ((word & ~(uint32_t)FLAGS) != free && change(monitor, &word, free | HELD)) {
        monitor->visitors = 0;
        monitor->leases = NULL;
        monitor->served = NULL;
        return true;
    }
    for (unsigned attempt = 0; heddle_platform_back_off(attempt); attempt++) {
        word = __atomic_load_n(&monitor->lock, __ATOMIC_RELAXED);
        if (word == free && change(monitor, &word, free | HELD)) return false;
    }
    while (__atomic_exchange_n(&monitor->lock, free | FLAGS, __ATOMIC_ACQUIRE) != free)
        heddle_platform_wait(&monitor->lock, free | FLAGS, NULL);
    return false;
}

bool heddle_monitor_enter(struct heddle_monitor *monitor) {
    uint32_t word = free_here();
    bool is_first = !change(monitor, &word, word | HELD) && enter_contended(monitor, word);
    heddle_note_acquired(&monitor->lock);
    return is_first;
}

bool heddle_monitor_try_enter(struct heddle_monitor *monitor) {
    uint32_t word = free_here();
    if (!change(monitor, &word, word | HELD)) return false;
    heddle_note_acquired(&monitor->lock);
    return true;
}

struct heddle_waiter *heddle_monitor_unlock(struct heddle_monitor *monitor) {
    struct heddle_waiter *served = monitor->served;
    if (served) monitor->served = NULL;
    uint32_t *lock = &monitor->lock;
    heddle_note_releasing(lock);
    if (__atomic_exchange_n(lock, free_here(), __ATOMIC_RELEASE) & CONTENDED) heddle_platform_wake(lock);
    return served;
}

void heddle_wake_served(struct heddle_waiter *served) {
    while (served) {
        struct heddle_waiter *waiter = served;
        served = waiter->next_served; // now, while the waiter cannot return
        heddle_waiter_signal(waiter, WAITER_WOKEN);
    }
}

void heddle_monitor_leave(struct heddle_monitor *monitor) {
    heddle_wake_served(heddle_monitor_unlock(monitor));
}

// The lock is not fair, so a sleeper needs a head start.
void heddle_monitor_give_way(struct heddle_monitor *monitor) {
    enum { HEAD_START_NANOSECONDS = 100000 };
    bool has_sleeper = __atomic_load_n(&monitor->lock, __ATOMIC_RELAXED) & CONTENDED;
    heddle_monitor_leave(monitor);
    if (has_sleeper) {
        heddle_deadline soon = heddle_deadline_after(HEAD_START_NANOSECONDS);
        heddle_platform_wait(&(uint32_t){0}, 0, &soon);
    }
    heddle_platform_tell(HEDDLE_USES, monitor);
    heddle_monitor_enter(monitor);
}

void heddle_monitor_begin_visit(struct heddle_monitor *monitor) { monitor->visitors++; }

// The count is 0 already if the visitor's own callback has forked.
void heddle_monitor_end_visit(struct heddle_monitor *monitor) {
    if (monitor->visitors != 0 && --monitor->visitors == AWAITED) heddle_platform_wake(&monitor->visitors);
}

void heddle_monitor_await_visitors(struct heddle_monitor *monitor) {
    heddle_leases_revoke(monitor);
    while (monitor->visitors & ~AWAITED) {
        uint32_t visitors = monitor->visitors |= AWAITED;
        heddle_monitor_leave(monitor);
        heddle_platform_wait(&monitor->visitors, visitors, NULL);
        heddle_monitor_enter(monitor);
    }
    monitor->visitors = 0;
}

int heddle_monitor_retire(struct heddle_monitor *monitor, bool busy) {
    if (!busy) heddle_monitor_await_visitors(monitor);
    return heddle_monitor_leave_with(monitor, busy ? EBUSY : 0);
}

// A visitor may have come back to wait again.
int heddle_monitor_destroy(struct heddle_monitor *monitor, struct heddle_list *waiters) {
    heddle_monitor_begin_call(monitor, waiters);
    if (!waiters->first) heddle_monitor_await_visitors(monitor);
    return heddle_monitor_leave_with(monitor, waiters->first ? EBUSY : 0);
}
