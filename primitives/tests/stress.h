// The contracts on real threads and the real futex. Shared data is plain wherever the library promises
// ordering, so that ThreadSanitizer checks the promise. It needs only libc, to be easy to cross-compile.
#ifndef HEDDLE_STRESS_H
#define HEDDLE_STRESS_H

#undef NDEBUG
#include <assert.h>
#include <heddle/sync.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { THREADS = 4 };

extern int rounds;

// Runs `body` in so many threads, each with its number, and joins them.
void in_threads(int count, void (*body)(int self));

// Seeded for each thread.
unsigned random_below(unsigned count);

// Near enough to race with the call's success.
static inline heddle_deadline soon(void) { return heddle_deadline_after(random_below(30000)); }

// Calls heddle_OBJECT_VERB in a random form, and in another for as long as it fails for lack of patience.
#define PERSIST(status, object, verb, ...)                                                                   \
    do {                                                                                                     \
        unsigned form = random_below(4);                                                                     \
        (status) = form == 0   ? heddle_##object##_try_##verb(__VA_ARGS__)                                   \
                   : form == 1 ? heddle_##object##_##verb##_until(__VA_ARGS__, soon(), NULL)                 \
                               : heddle_##object##_##verb(__VA_ARGS__);                                      \
    } while ((status) == EAGAIN || (status) == ETIMEDOUT)

static inline void *as_message(intptr_t number) { return (void *)number; }

void stress_mutex(void);
void stress_semaphore(void);
void stress_latch(void);
void stress_barrier(void);
void stress_condition(void);
void stress_stop(void);
void stress_thread_exit(void);
void stress_rendezvous(void);
void stress_pairing(void);
void stress_queue(void);
void stress_mvar(void);
void stress_choose(void);
void stress_last_use(void);
void stress_ports(void);
void stress_rwlock(void);
void stress_once_and_wait_group(void);
void stress_fork(void);

#endif
