/* What all the primitives share.

   Results. Nothing is printed and errno is left alone. A call that returns int gives 0 or one of:
     EAGAIN     a try form would have had to block
     ETIMEDOUT  the deadline passed
     ECANCELED  a stop was requested
     EINVAL     an invalid argument         EOVERFLOW  a count would overflow
     ENOMEM     an allocation failed        EPERM      the caller releases what nobody holds
     EPIPE      the object is closed        EBUSY      a destroy found the object in use
   A call that fails changes nothing: it swallows no wakeup, permit, arrival or message. An _until form that
   can finish at once does so, even if its deadline has passed or its token is stopped.

   Lifetime. An object may be destroyed, and then freed, as soon as nobody is blocked on it, even while woken
   threads and their waker are still returning: destroy waits out the last few instructions that need it.
   Once destroy has returned 0, no call that was blocked touches the object again. Objects belong to one
   process, and must not be moved or copied while in use.

   Waiting. A try form never waits for your code in another thread, and an _until form returns near its
   deadline. The few exceptions are named in their primitives' headers.

   Forks. A child forgets the waiters that stayed in the parent. So what the forking thread took before the
   fork, as in a pthread_atfork handler, it may release in both processes.

   No call is a cancellation point or async-signal-safe. Functions that you pass in must return normally. */
#ifndef HEDDLE_BASE_H
#define HEDDLE_BASE_H

#include <errno.h>
#include <heddle/annotations.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* clang-format off */
#ifdef __cplusplus
#define HEDDLE_BEGIN_DECLARATIONS extern "C" { _Pragma("GCC visibility push(default)")
#define HEDDLE_END_DECLARATIONS _Pragma("GCC visibility pop") }
#define HEDDLE_ZERO_INIT {}
#else
#define HEDDLE_BEGIN_DECLARATIONS _Pragma("GCC visibility push(default)")
#define HEDDLE_END_DECLARATIONS _Pragma("GCC visibility pop")
#define HEDDLE_ZERO_INIT {0}
#endif
/* clang-format on */

/* Names the stop source that may end a wait, or is NULL for none. See <heddle/stop.h>. */
typedef struct heddle_stop_source *heddle_stop_token;

/* The rest, like the fields of every primitive, is private. It is here so that objects need no allocation. */

struct heddle_link {
    struct heddle_link *next, *previous;
};

struct heddle_list {
    struct heddle_link *first, *last;
};

struct heddle_monitor {
    uint32_t lock;
    uint32_t visitors;            /* calls that will take the lock again, blocked or not */
    struct heddle_lease *leases;  /* visitors that a destroy may send away */
    struct heddle_waiter *served; /* to be woken once the lock is released */
};

struct heddle_ring {
    struct heddle_monitor monitor;
    struct heddle_list offers; /* takes while it is empty, puts while it is full */
    size_t oldest, count;
    bool closed, is_queue;
    void *reserved;
};

#endif
