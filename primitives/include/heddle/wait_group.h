/* A count of unfinished work. It starts at 0, and goes up and down by any amount. Whenever it comes to 0, all
   who wait pass, even if it goes up again at once. Ordering: each change of the count happens before every
   wait that passes after it. */
#ifndef HEDDLE_WAIT_GROUP_H
#define HEDDLE_WAIT_GROUP_H

#include <heddle/deadline.h>

HEDDLE_BEGIN_DECLARATIONS

typedef struct heddle_wait_group {
    struct heddle_monitor monitor;
    struct heddle_list waiters;
    int64_t count;
    void *reserved;
} heddle_wait_group;

#define HEDDLE_WAIT_GROUP_INIT HEDDLE_ZERO_INIT

int heddle_wait_group_init(heddle_wait_group *group);
int heddle_wait_group_destroy(heddle_wait_group *group);

/* EPERM if the count would fall below 0, and EOVERFLOW if it would exceed INT64_MAX. done adds -1. */
int heddle_wait_group_add(heddle_wait_group *group, int64_t amount);
int heddle_wait_group_done(heddle_wait_group *group);

int heddle_wait_group_wait(heddle_wait_group *group);
int heddle_wait_group_try_wait(heddle_wait_group *group);
int heddle_wait_group_wait_until(heddle_wait_group *group, heddle_deadline deadline, heddle_stop_token stop);

HEDDLE_END_DECLARATIONS

#endif
