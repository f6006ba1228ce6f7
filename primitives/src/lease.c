// Leases. IDLE and REVOKED race on one word, so either the destroyer sees that the call keeps away and
// unlists it, or the call sees the destroyer and unlists itself.
#include "lease.h"

#include "monitor.h"

enum { IDLE = 1, REVOKED = 2 };

void heddle_lease_begin(struct heddle_lease *lease, struct heddle_monitor *monitor) {
    *lease = (struct heddle_lease){.next = monitor->leases, .place = &monitor->leases, .monitor = monitor};
    if (lease->next) lease->next->place = &lease->next;
    monitor->leases = lease;
    heddle_monitor_begin_visit(monitor);
}

static void unlist(struct heddle_monitor *monitor, struct heddle_lease **place, struct heddle_lease *next) {
    *place = next;
    if (next) next->place = place;
    heddle_monitor_end_visit(monitor);
}

void heddle_leases_revoke(struct heddle_monitor *monitor) {
    for (struct heddle_lease *lease = monitor->leases, *next; lease; lease = next) {
        struct heddle_lease **place = lease->place; // now, while its call cannot return
        next = lease->next;
        heddle_note_releasing(&lease->state);
        if (__atomic_fetch_or(&lease->state, REVOKED, __ATOMIC_RELEASE) & IDLE) unlist(monitor, place, next);
    }
}

static bool turn_idle(struct heddle_lease *lease) {
    return !(__atomic_fetch_or(&lease->state, IDLE, __ATOMIC_RELAXED) & REVOKED);
}

static void end_inside(struct heddle_lease *lease) {
    unlist(lease->monitor, lease->place, lease->next);
    lease->monitor = NULL;
}

bool heddle_lease_keep(struct heddle_lease *lease) {
    if (!turn_idle(lease)) end_inside(lease);
    return lease->monitor != NULL;
}

void heddle_lease_idle(struct heddle_lease *lease) {
    if (lease->monitor && !turn_idle(lease)) heddle_lease_end(lease);
}

bool heddle_lease_resume(struct heddle_lease *lease) {
    if (lease->monitor && __atomic_fetch_and(&lease->state, ~(uint32_t)IDLE, __ATOMIC_ACQUIRE) & REVOKED) {
        heddle_note_acquired(&lease->state);
        lease->monitor = NULL;
    }
    return lease->monitor != NULL;
}

void heddle_lease_end(struct heddle_lease *lease) {
    struct heddle_monitor *monitor = lease->monitor;
    if (!monitor) return;
    heddle_monitor_enter(monitor);
    end_inside(lease);
    heddle_monitor_leave(monitor);
}
