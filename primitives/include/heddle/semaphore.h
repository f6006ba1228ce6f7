/* A counting semaphore. A post with no waiter is kept. The plain form gives a permit to any waiter; the fair
   form serves waiters strictly in arrival order, and no later call passes them.
   Ordering: a post happens before the wait that takes its permit. */
#ifndef HEDDLE_SEMAPHORE_H
#define HEDDLE_SEMAPHORE_H

#include <heddle/deadline.h>

HEDDLE_BEGIN_DECLARATIONS

typedef struct heddle_semaphore {
    uint32_t state;
    bool fair;
    struct heddle_monitor monitor;
    struct heddle_list waiters;
    void *reserved;
} heddle_semaphore;

/* A plain semaphore with no permits. */
#define HEDDLE_SEMAPHORE_INIT HEDDLE_ZERO_INIT
#define HEDDLE_SEMAPHORE_MAX 0x7fffffffU

/* EOVERFLOW above HEDDLE_SEMAPHORE_MAX. */
int heddle_semaphore_init(heddle_semaphore *semaphore, unsigned permits);
int heddle_semaphore_init_fair(heddle_semaphore *semaphore, unsigned permits);
int heddle_semaphore_destroy(heddle_semaphore *semaphore);

int heddle_semaphore_wait(heddle_semaphore *semaphore);
int heddle_semaphore_try_wait(heddle_semaphore *semaphore);
int heddle_semaphore_wait_until(heddle_semaphore *semaphore, heddle_deadline deadline,
                                heddle_stop_token stop);

/* EOVERFLOW if the free permits and the new ones together exceed HEDDLE_SEMAPHORE_MAX. */
int heddle_semaphore_post(heddle_semaphore *semaphore);
int heddle_semaphore_post_many(heddle_semaphore *semaphore, unsigned permits);

HEDDLE_END_DECLARATIONS

#endif
