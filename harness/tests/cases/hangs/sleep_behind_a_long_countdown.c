// expect: lost-wakeup
// flags: -O2
// The waiter yields 300,000 times before it sleeps, and only then is a wake needed.
#define _GNU_SOURCE
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

static atomic_int done;

static void *finish(void *unused) {
    done = 1;
#ifdef FIXED
    syscall(SYS_futex, &done, FUTEX_WAKE_PRIVATE, 1);
#endif
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, finish, NULL);
    for (long left = 300000; left && !done; left--) sched_yield();
    while (!done) syscall(SYS_futex, &done, FUTEX_WAIT_PRIVATE, 0, NULL);
    return pthread_join(thread, NULL);
}
