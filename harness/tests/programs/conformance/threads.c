// Calls on threads, whose results must be the same natively and under heddle.
#include "record.h"

#include <poll.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <unistd.h>

static pthread_mutex_t mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static sem_t never, go;
static int ends[2];
static FILE *stream;
static pthread_t sleeper;

static void *wait_to_go(void *result) {
    sem_wait(&go);
    return result;
}

static void check_joins(void) {
    char name[16];
    pthread_t thread = start(wait_to_go, (void *)7);
    SHOW(pthread_join(pthread_self(), NULL));
    SHOW(pthread_tryjoin_np(thread, NULL));
    SHOW(pthread_timedjoin_np(thread, NULL, soon(CLOCK_REALTIME)));
    SHOW(pthread_clockjoin_np(thread, NULL, CLOCK_BOOTTIME, &long_ago));
    SHOW(pthread_setname_np(thread, "a name that is too long"));
    SHOW(pthread_setname_np(thread, "worker"));
    SHOW(pthread_getname_np(thread, name, 4));
    SHOW(pthread_getname_np(thread, name, sizeof name) || strcmp(name, "worker") != 0);
    SHOW(pthread_kill(thread, 0));
    SHOW(pthread_kill(thread, 100));
    sem_post(&go);
    SHOW(join(thread));
    SHOW(prctl(PR_SET_NAME, "first") + pthread_getname_np(pthread_self(), name, sizeof name) ||
         strcmp(name, "first") != 0);
}

static pthread_key_t key;

static void destroy_value(void *value) {
    SHOW(value);
    SHOW(pthread_getspecific(key));
    pthread_setspecific(key, (char *)value + 1);
}

static void note_cleanup(void *value) { SHOW(value); }

static void *exit_early(void *unused) {
    pthread_setspecific(key, (void *)10);
    pthread_cleanup_push(note_cleanup, (void *)1);
    pthread_cleanup_push_defer_np(note_cleanup, (void *)2);
    pthread_exit((void *)3);
    pthread_cleanup_pop_restore_np(0);
    pthread_cleanup_pop(0);
    return unused;
}

static void unlock_mutex(void *unused) {
    (void)unused;
    SHOW(pthread_mutex_unlock(&mutex));
    SHOW(usleep(1));
}

enum { CANCELLATION_POINTS = 11 };

static void block_at(long point) {
    char text[4];
    int signal;
    sigset_t set;
    sigemptyset(&set);
    switch (point) {
    case 0: pthread_cond_wait(&condition, &mutex); break;
    case 1: sem_wait(&never); break;
    case 2: sleep(1000); break;
    case 3: SHOW(read(ends[0], text, 1)); break;
    case 4: poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, -1); break;
    case 5: pause(); break;
    case 6: sigwait(&set, &signal); break;
    case 7: pthread_join(sleeper, NULL); break;
    case 8: SHOW(fgets(text, sizeof text, stream)); break;
    case 9: pthread_testcancel(); break;
    default: pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL), sched_yield();
    }
}

static void *block(void *point) {
    pthread_mutex_lock(&mutex);
    pthread_cleanup_push(unlock_mutex, NULL);
    for (;;) block_at((long)point);
    pthread_cleanup_pop(0);
    return NULL;
}

static void *refuse_cancel(void *unused) {
    int old = -1;
    SHOW(pthread_setcancelstate(5, NULL));
    SHOW(pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &old) + old);
    SHOW(pthread_cancel(pthread_self()));
    SHOW(usleep(1));
    SHOW(pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, &old) + old);
    pthread_testcancel();
    return unused;
}

static void check_cancellation(void) {
    SHOW(pipe(ends));
    stream = fdopen(ends[0], "r");
    sleeper = start(wait_to_go, NULL);
    for (long point = 0; point < CANCELLATION_POINTS; point++) {
        pthread_t thread = start(block, (void *)point);
        if (point % 2) usleep(1000);
        pthread_cancel(thread);
        SHOW(join(thread) == PTHREAD_CANCELED);
    }
    SHOW(fclose(stream));
    sem_post(&go);
    join(sleeper);
    SHOW(join(start(refuse_cancel, NULL)) == PTHREAD_CANCELED);
}

static void *kernel_id(void *unused) {
    (void)unused;
    return (void *)syscall(SYS_gettid);
}

static void check_environment(void) {
    char bytes[300];
    SHOW(gettid() == getpid());
    SHOW((long)join(start(kernel_id, NULL)) == getpid());
    SHOW(getpgid(getpid()) == getpgrp());
    SHOW(getrandom(bytes, sizeof bytes, 0));
    SHOW(getrandom(bytes, 1, 0x100));
    SHOW(getentropy(bytes, sizeof bytes));
    SHOW(nanosleep(&bad_time, NULL));
    SHOW(clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, soon(CLOCK_MONOTONIC), NULL));
    SHOW(clock_nanosleep(CLOCK_THREAD_CPUTIME_ID, 0, &moment, NULL));
    SHOW(clock_gettime(99, &(struct timespec){0}));
    SHOW(syscall(SYS_close, -1));
    SHOW(syscall(9999));
    char *pages = mmap(NULL, 3 * 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    SHOW(pages[0]++);
    SHOW(munmap(pages + 1, 1));
    SHOW(munmap(pages + 4096, 1));
    SHOW(mprotect(pages, 4096, PROT_READ));
}

void check_threads(void) {
    sem_init(&never, 0, 0);
    sem_init(&go, 0, 0);
    check_joins();
    pthread_key_create(&key, destroy_value);
    SHOW(join(start(exit_early, NULL)));
    SHOW(pthread_key_delete(key));
    SHOW(pthread_setspecific(key, &key));
    check_cancellation();
    check_environment();
}
