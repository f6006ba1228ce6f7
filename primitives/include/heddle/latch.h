/* The one-shot barrier. It opens at the nth arrival and stays open, so later arrivals pass at once.
   Ordering: each of the n arrivals happens before every call that passes. */
#ifndef HEDDLE_LATCH_H
#define HEDDLE_LATCH_H

#include <heddle/deadline.h>

HEDDLE_BEGIN_DECLARATIONS

typedef struct heddle_latch {
    struct heddle_monitor monitor;
    struct heddle_list waiters;
    void *reserved;
    uint32_t missing;
} heddle_latch;

/* EINVAL for no parties. */
int heddle_latch_init(heddle_latch *latch, unsigned parties);
int heddle_latch_destroy(heddle_latch *latch);

/* Arrives, and waits until the latch is open. The try form passes if it is open or the caller is the last one
   missing. A call that fails is not counted. */
int heddle_latch_wait(heddle_latch *latch);
int heddle_latch_try_wait(heddle_latch *latch);
int heddle_latch_wait_until(heddle_latch *latch, heddle_deadline deadline, heddle_stop_token stop);

/* Arrives without waiting. */
int heddle_latch_arrive(heddle_latch *latch);

/* Waits without arriving. */
int heddle_latch_await(heddle_latch *latch);
int heddle_latch_try_await(heddle_latch *latch);
int heddle_latch_await_until(heddle_latch *latch, heddle_deadline deadline, heddle_stop_token stop);

HEDDLE_END_DECLARATIONS

#endif
