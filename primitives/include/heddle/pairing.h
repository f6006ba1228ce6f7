/* Leaders and followers queue up, each kind in arrival order, and go on in pairs, one of each. In the
   exclusive form the next pair starts only when both partners of the last have finished.
   Ordering: the start of each join happens before the return of its partner's, and both finishes happen
   before the next pair returns. */
#ifndef HEDDLE_PAIRING_H
#define HEDDLE_PAIRING_H

#include <heddle/deadline.h>

HEDDLE_BEGIN_DECLARATIONS

typedef enum heddle_role { HEDDLE_LEADER, HEDDLE_FOLLOWER } heddle_role;

typedef struct heddle_pairing {
    struct heddle_monitor monitor;
    struct heddle_list waiters[2];
    void *reserved[2];
    bool exclusive, unfinished[2];
} heddle_pairing;

/* The form that is not exclusive. */
#define HEDDLE_PAIRING_INIT HEDDLE_ZERO_INIT

int heddle_pairing_init(heddle_pairing *pairing);
int heddle_pairing_init_exclusive(heddle_pairing *pairing);

/* EBUSY also while an exclusive pair has not finished. */
int heddle_pairing_destroy(heddle_pairing *pairing);

/* Waits for a partner of the other role. `received`, unless NULL, gets the partner's `message`. */
int heddle_pairing_join(heddle_pairing *pairing, heddle_role role, void *message, void **received);
int heddle_pairing_try_join(heddle_pairing *pairing, heddle_role role, void *message, void **received);
int heddle_pairing_join_until(heddle_pairing *pairing, heddle_role role, void *message, void **received,
                              heddle_deadline deadline, heddle_stop_token stop);

/* Each partner of an exclusive pair calls this once. EPERM if no partner of this role has yet to. In the
   other form it does nothing. */
int heddle_pairing_finish(heddle_pairing *pairing, heddle_role role);

HEDDLE_END_DECLARATIONS

#endif
