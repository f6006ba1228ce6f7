/* A reusable barrier. No thread enters the next round before all have arrived in this one. The call that
   completes a round, whichever it is, returns HEDDLE_BARRIER_SERIAL instead of 0.
   Ordering: the arrivals of a round happen before its completion function, and that before every wait for the
   round returns. */
#ifndef HEDDLE_BARRIER_H
#define HEDDLE_BARRIER_H

#include <heddle/deadline.h>

HEDDLE_BEGIN_DECLARATIONS

typedef struct heddle_barrier {
    struct heddle_monitor monitor;
    struct heddle_list waiters;
    void *reserved;
    uint32_t parties, missing;
    uint64_t round;
    void (*completion)(void *context);
    void *context;
} heddle_barrier;

/* The number of a round, from 0. */
typedef uint64_t heddle_barrier_round;

#define HEDDLE_BARRIER_SERIAL (-1)

/* EINVAL for no parties. */
int heddle_barrier_init(heddle_barrier *barrier, unsigned parties);

/* The serial thread calls `completion` before anyone is released. It must not use this barrier. While it
   runs, the round's arrivals can no longer be taken back, so their _until forms wait for it whatever their
   limit. Any other try form gives EAGAIN meanwhile, any other _until form keeps its limit, and arrive and
   drop wait. */
int heddle_barrier_init_with_completion(heddle_barrier *barrier, unsigned parties,
                                        void (*completion)(void *context), void *context);
int heddle_barrier_destroy(heddle_barrier *barrier);

/* Arrives, and waits for the round to complete. The try form passes only if the caller is the last one
   missing. A call that fails is not counted. */
int heddle_barrier_wait(heddle_barrier *barrier);
int heddle_barrier_try_wait(heddle_barrier *barrier);
int heddle_barrier_wait_until(heddle_barrier *barrier, heddle_deadline deadline, heddle_stop_token stop);

/* The same in two halves. Await the round before arriving again, or the arrival counts twice. An await that
   fails leaves the arrival standing, and may be repeated. EINVAL for a round that has not begun. */
int heddle_barrier_arrive(heddle_barrier *barrier, heddle_barrier_round *round);
int heddle_barrier_await(heddle_barrier *barrier, heddle_barrier_round round);
int heddle_barrier_try_await(heddle_barrier *barrier, heddle_barrier_round round);
int heddle_barrier_await_until(heddle_barrier *barrier, heddle_barrier_round round, heddle_deadline deadline,
                               heddle_stop_token stop);

/* Arrives without waiting, and takes no part in later rounds. Once all have dropped out, arrivals get
   EINVAL. */
int heddle_barrier_drop(heddle_barrier *barrier);

HEDDLE_END_DECLARATIONS

#endif
