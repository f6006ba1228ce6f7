/* A meeting of n parties. It completes as soon as n pending requests match, and stores any number that do
   not. Requests match when their patterns unify to one value, with no wildcard left, and every thread that
   one of them requires is among them. Of several such sets, the lexicographically earliest by arrival is
   taken.

   The search for that set can take time exponential in n. So a long search pauses now and then, to let stored
   requests time out or be stopped, and to look at its own deadline and token. Until it ends, new calls wait
   within their limits, and new try forms give EAGAIN. A try form that has begun a search finishes it.

   Ordering: the start of each call in a meeting happens before the return of each. */
#ifndef HEDDLE_RENDEZVOUS_H
#define HEDDLE_RENDEZVOUS_H

#include <heddle/deadline.h>
#include <heddle/pattern.h>
#include <pthread.h>

HEDDLE_BEGIN_DECLARATIONS

typedef struct heddle_rendezvous {
    struct heddle_monitor monitor;
    struct heddle_list waiters;
    size_t paused_searches; /* 0 or 1 */
    uint32_t parties;
} heddle_rendezvous;

typedef struct heddle_request {
    heddle_pattern pattern;
    const pthread_t *required; /* threads that must take part */
    size_t required_count;
} heddle_request;

/* EINVAL for no parties. */
int heddle_rendezvous_init(heddle_rendezvous *rendezvous, unsigned parties);
int heddle_rendezvous_destroy(heddle_rendezvous *rendezvous);

/* A NULL request is the empty tuple and requires nobody. `value`, unless NULL, receives what the patterns
   unified to. EINVAL for a malformed pattern, or more required threads than a meeting has room for. The try
   form completes a meeting or fails without being stored. */
int heddle_rendezvous_meet(heddle_rendezvous *rendezvous, const heddle_request *request,
                           heddle_pattern *value);
int heddle_rendezvous_try_meet(heddle_rendezvous *rendezvous, const heddle_request *request,
                               heddle_pattern *value);
int heddle_rendezvous_meet_until(heddle_rendezvous *rendezvous, const heddle_request *request,
                                 heddle_pattern *value, heddle_deadline deadline, heddle_stop_token stop);

HEDDLE_END_DECLARATIONS

#endif
