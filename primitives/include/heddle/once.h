/* Runs a function until it has succeeded once. Only one caller runs it at a time, and the others wait. If it
   fails, the longest waiter or the next caller tries. In a forked child, so does the next caller if another
   thread of the parent was running it. Ordering: each run happens before the next, and the one that succeeds
   before every call that returns 0. */
#ifndef HEDDLE_ONCE_H
#define HEDDLE_ONCE_H

#include <heddle/deadline.h>

HEDDLE_BEGIN_DECLARATIONS

typedef struct heddle_once {
    uint32_t is_done;
    bool is_running;
    struct heddle_monitor monitor;
    struct heddle_list waiters;
    void *reserved;
} heddle_once;

#define HEDDLE_ONCE_INIT HEDDLE_ZERO_INIT

int heddle_once_init(heddle_once *once);

/* EBUSY also while the function runs. */
int heddle_once_destroy(heddle_once *once);

/* `function` returns 0 for success, and must not use `once`. Any other result is returned to the caller that
   ran it. A limit ends only the wait for another thread's run, and the try form gives EAGAIN only during one.
 */
int heddle_once_call(heddle_once *once, int (*function)(void *context), void *context);
int heddle_once_try_call(heddle_once *once, int (*function)(void *context), void *context);
int heddle_once_call_until(heddle_once *once, int (*function)(void *context), void *context,
                           heddle_deadline deadline, heddle_stop_token stop);

HEDDLE_END_DECLARATIONS

#endif
