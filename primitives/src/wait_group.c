// The wait group.
#include "monitor.h"

#include <heddle/wait_group.h>

int heddle_wait_group_init(heddle_wait_group *group) {
    *group = (heddle_wait_group)HEDDLE_WAIT_GROUP_INIT;
    return 0;
}

int heddle_wait_group_destroy(heddle_wait_group *group) {
    return heddle_monitor_destroy(&group->monitor, &group->waiters);
}

int heddle_wait_group_add(heddle_wait_group *group, int64_t amount) {
    heddle_monitor_begin_call(&group->monitor, &group->waiters);
    int64_t count;
    int status = __builtin_add_overflow(group->count, amount, &count) ? EOVERFLOW : count < 0 ? EPERM : 0;
    if (status == 0) group->count = count;
    if (group->count == 0) heddle_monitor_serve_all(&group->monitor, &group->waiters);
    return heddle_monitor_leave_with(&group->monitor, status);
}

int heddle_wait_group_done(heddle_wait_group *group) { return heddle_wait_group_add(group, -1); }

static int wait_for_zero(heddle_wait_group *group, const struct heddle_limit *limit) {
    if (!heddle_deadline_is_valid(&limit->deadline)) return EINVAL;
    heddle_monitor_begin_call(&group->monitor, &group->waiters);
    if (group->count == 0) return heddle_monitor_leave_with(&group->monitor, 0);
    struct heddle_waiter waiter = {0};
    return heddle_monitor_wait(&group->monitor, &group->waiters, &waiter, limit);
}

int heddle_wait_group_wait(heddle_wait_group *group) { return wait_for_zero(group, &heddle_no_limit); }

int heddle_wait_group_try_wait(heddle_wait_group *group) { return wait_for_zero(group, &heddle_never_block); }

int heddle_wait_group_wait_until(heddle_wait_group *group, heddle_deadline deadline, heddle_stop_token stop) {
    return wait_for_zero(group, HEDDLE_LIMIT(deadline, stop));
}
