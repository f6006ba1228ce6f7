// Pairing of leaders and followers. Both queues hold waiters at once only while an exclusive pair has not
// finished.
#include "monitor.h"

#include <heddle/pairing.h>

int heddle_pairing_init(heddle_pairing *pairing) {
    *pairing = (heddle_pairing)HEDDLE_PAIRING_INIT;
    return 0;
}

int heddle_pairing_init_exclusive(heddle_pairing *pairing) {
    *pairing = (heddle_pairing){.exclusive = true};
    return 0;
}

static void begin_call(heddle_pairing *pairing) {
    heddle_platform_tell(HEDDLE_USES, pairing);
    if (!heddle_monitor_enter(&pairing->monitor)) return;
    heddle_list_clear(&pairing->waiters[HEDDLE_LEADER]);
    heddle_list_clear(&pairing->waiters[HEDDLE_FOLLOWER]);
}

static bool is_occupied(const heddle_pairing *pairing) {
    return pairing->unfinished[HEDDLE_LEADER] || pairing->unfinished[HEDDLE_FOLLOWER];
}

int heddle_pairing_destroy(heddle_pairing *pairing) {
    begin_call(pairing);
    bool anybody = pairing->waiters[HEDDLE_LEADER].first || pairing->waiters[HEDDLE_FOLLOWER].first;
    return heddle_monitor_retire(&pairing->monitor, anybody || is_occupied(pairing));
}

static bool is_role(heddle_role role) { return role == HEDDLE_LEADER || role == HEDDLE_FOLLOWER; }

static struct heddle_waiter *serve_first(heddle_pairing *pairing, heddle_role role) {
    return heddle_monitor_serve(&pairing->monitor, &pairing->waiters[role], pairing->waiters[role].first);
}

static void start_pair(heddle_pairing *pairing, struct heddle_waiter *one, struct heddle_waiter *other) {
    void *message = one->message;
    one->message = other->message;
    other->message = message;
    pairing->unfinished[HEDDLE_LEADER] = pairing->unfinished[HEDDLE_FOLLOWER] = pairing->exclusive;
}

static int join(heddle_pairing *pairing, heddle_role role, void *message, void **received,
                const struct heddle_limit *limit) {
    if (!is_role(role) || !heddle_deadline_is_valid(&limit->deadline)) return EINVAL;
    heddle_role opposite = role == HEDDLE_LEADER ? HEDDLE_FOLLOWER : HEDDLE_LEADER;
    struct heddle_waiter self = {.message = message};
    int status = 0;
    begin_call(pairing);
    if (pairing->waiters[opposite].first && !is_occupied(pairing)) {
        start_pair(pairing, &self, serve_first(pairing, opposite));
        heddle_monitor_leave(&pairing->monitor);
    } else {
        status = heddle_monitor_wait(&pairing->monitor, &pairing->waiters[role], &self, limit);
    }
    if (status == 0 && received) *received = self.message;
    return status;
}

int heddle_pairing_join(heddle_pairing *pairing, heddle_role role, void *message, void **received) {
    return join(pairing, role, message, received, &heddle_no_limit);
}

int heddle_pairing_try_join(heddle_pairing *pairing, heddle_role role, void *message, void **received) {
    return join(pairing, role, message, received, &heddle_never_block);
}

int heddle_pairing_join_until(heddle_pairing *pairing, heddle_role role, void *message, void **received,
                              heddle_deadline deadline, heddle_stop_token stop) {
    return join(pairing, role, message, received, HEDDLE_LIMIT(deadline, stop));
}

int heddle_pairing_finish(heddle_pairing *pairing, heddle_role role) {
    if (!is_role(role)) return EINVAL;
    if (!pairing->exclusive) return 0;
    begin_call(pairing);
    if (!pairing->unfinished[role]) return heddle_monitor_leave_with(&pairing->monitor, EPERM);
    pairing->unfinished[role] = false;
    if (!is_occupied(pairing) && pairing->waiters[HEDDLE_LEADER].first &&
        pairing->waiters[HEDDLE_FOLLOWER].first) {
        struct heddle_waiter *leader = serve_first(pairing, HEDDLE_LEADER);
        start_pair(pairing, leader, serve_first(pairing, HEDDLE_FOLLOWER));
    }
    return heddle_monitor_leave_with(&pairing->monitor, 0);
}
