// expect: none
// glibc frees the locks of streams in a child, and starts a once call again that another thread was in. A
// condition that had a waiter can be made anew.
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int is_done;

static void initialise(void) { sched_yield(); }

static void use_the_library(void) {
    pthread_once(&once, initialise);
    flockfile(stdout);
    puts("a line");
    funlockfile(stdout);
}

static void *wait_until_done(void *unused) {
    use_the_library();
    pthread_mutex_lock(&lock);
    while (!is_done) pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
    return unused;
}

static void finish(pthread_t thread) {
    pthread_mutex_lock(&lock);
    is_done = 1;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&lock);
    pthread_join(thread, NULL);
    pthread_cond_destroy(&changed);
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, wait_until_done, NULL);
    pid_t child = fork();
    if (child == 0) {
        pthread_mutex_init(&lock, NULL);
        pthread_cond_init(&changed, NULL);
        pthread_create(&thread, NULL, wait_until_done, NULL);
        use_the_library();
    }
    finish(thread);
    int status = 0;
    return child && (wait(&status) != child || status);
}
