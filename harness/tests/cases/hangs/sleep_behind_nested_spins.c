// expect: lost-wakeup
// flags: -O2
// The waiter spins in two counted loops before it sleeps, and nobody wakes it.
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
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, finish, NULL);
    for (int round = 0; round < 200 && !done; round++) {
        for (int turn = 0; turn < 1000 && !done; turn++) __builtin_ia32_pause();
        sched_yield();
    }
    while (!done) syscall(SYS_futex, &done, FUTEX_WAIT_PRIVATE, 0, NULL);
    return pthread_join(thread, NULL);
}
