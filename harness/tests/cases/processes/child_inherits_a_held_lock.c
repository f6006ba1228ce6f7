// expect: deadlock
// The fork may come while the other thread holds the lock, and the child then waits for it for ever.
#include <pthread.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int count;

static void take(void) { pthread_mutex_lock(&lock); }
static void give(void) { pthread_mutex_unlock(&lock); }

static void *add(void *unused) {
    take();
    count++;
    give();
    return unused;
}

int main(void) {
#ifdef FIXED
    pthread_atfork(take, give, give);
#endif
    pthread_t thread;
    pthread_create(&thread, NULL, add, NULL);
    if (fork() == 0) _exit(add(NULL) != NULL);
    wait(NULL);
    return pthread_join(thread, NULL);
}
