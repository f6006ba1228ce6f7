// expect: deadlock
// close is a cancellation point, and the worker calls it with a lock held. The bare system call is none.
#define _GNU_SOURCE
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void *tidy(void *ends) {
    pthread_mutex_lock(&lock);
#ifdef FIXED
    syscall(SYS_close, *(int *)ends);
#else
    close(*(int *)ends);
#endif
    pthread_mutex_unlock(&lock);
    return NULL;
}

int main(void) {
    int ends[2];
    pthread_t thread;
    if (pipe(ends)) return 2;
    pthread_create(&thread, NULL, tidy, ends);
    pthread_cancel(thread);
    pthread_join(thread, NULL);
    return pthread_mutex_lock(&lock);
}
