// expect: lost-wakeup
// The waiter's futex is private and the wake's is shared, so the kernel finds nobody to wake.
#define _GNU_SOURCE
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

#ifdef FIXED
#define WAKE FUTEX_WAKE_PRIVATE
#else
#define WAKE FUTEX_WAKE
#endif

static atomic_int done;

static void *finish(void *unused) {
    done = 1;
    syscall(SYS_futex, &done, WAKE, 1);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, finish, NULL);
    while (!done) syscall(SYS_futex, &done, FUTEX_WAIT_PRIVATE, 0, NULL);
    return pthread_join(thread, NULL);
}
