// Calls on locks, whose results must be the same natively and under heddle.
#include "record.h"

#include <fcntl.h>
#include <limits.h>
#include <linux/futex.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <threads.h>
#include <unistd.h>

static void make_mutex(pthread_mutex_t *mutex, int type, int robustness) {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, type);
    pthread_mutexattr_setrobust(&attributes, robustness);
    pthread_mutex_init(mutex, &attributes);
}

static void *contend(void *mutex) {
    SHOW(pthread_mutex_trylock(mutex));
    SHOW(pthread_mutex_timedlock(mutex, soon(CLOCK_REALTIME)));
    SHOW(pthread_mutex_timedlock(mutex, &long_ago));
    SHOW(pthread_mutex_timedlock(mutex, &bad_time));
    SHOW(pthread_mutex_clocklock(mutex, CLOCK_MONOTONIC, soon(CLOCK_MONOTONIC)));
    SHOW(pthread_mutex_clocklock(mutex, CLOCK_PROCESS_CPUTIME_ID, &long_ago));
    return NULL;
}

static void *unlock(void *mutex) { return (void *)(long)pthread_mutex_unlock(mutex); }
static void *lock(void *mutex) { return (void *)(long)pthread_mutex_lock(mutex); }

static void check_mutex(int type) {
    pthread_mutex_t mutex;
    make_mutex(&mutex, type, PTHREAD_MUTEX_STALLED);
    SHOW(pthread_mutex_timedlock(&mutex, &bad_time));
    join(start(contend, &mutex));
    SHOW(pthread_mutex_trylock(&mutex));
    if (type != PTHREAD_MUTEX_NORMAL) {
        SHOW(pthread_mutex_lock(&mutex));
        SHOW(join(start(unlock, &mutex)));
        for (int again = 0; again < 3; again++) SHOW(pthread_mutex_unlock(&mutex));
    }
    SHOW(pthread_mutex_unlock(&mutex));
    SHOW(pthread_mutex_consistent(&mutex));
    SHOW(pthread_mutex_destroy(&mutex));
}

static void check_robust(void) {
    pthread_mutex_t mutex;
    make_mutex(&mutex, PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_ROBUST);
    SHOW(pthread_mutex_unlock(&mutex));
    SHOW(join(start(lock, &mutex)));
    SHOW(join(start(lock, &mutex)));
    SHOW(pthread_mutex_trylock(&mutex));
    SHOW(pthread_mutex_consistent(&mutex));
    SHOW(pthread_mutex_consistent(&mutex));
    SHOW(pthread_mutex_unlock(&mutex));
    SHOW(join(start(lock, &mutex)));
    SHOW(pthread_mutex_lock(&mutex));
    SHOW(pthread_mutex_unlock(&mutex));
    SHOW(pthread_mutex_lock(&mutex));
    SHOW(pthread_mutex_destroy(&mutex));
}

static int time_out(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock) {
    struct timespec deadline = *soon(clock), now;
    int error;
    do error = pthread_cond_timedwait(condition, mutex, &deadline);
    while (!error);
    clock_gettime(clock, &now);
    SHOW(now.tv_sec > deadline.tv_sec || now.tv_nsec >= deadline.tv_nsec);
    return error;
}

static void check_condition(clockid_t clock) {
    pthread_condattr_t attributes;
    pthread_cond_t condition;
    pthread_mutex_t mutex;
    make_mutex(&mutex, PTHREAD_MUTEX_ERRORCHECK, PTHREAD_MUTEX_STALLED);
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, clock);
    SHOW(pthread_cond_init(&condition, &attributes));
    SHOW(pthread_cond_wait(&condition, &mutex));
    pthread_mutex_lock(&mutex);
    SHOW(time_out(&condition, &mutex, clock));
    SHOW(pthread_cond_timedwait(&condition, &mutex, &bad_time));
    SHOW(pthread_cond_clockwait(&condition, &mutex, CLOCK_BOOTTIME, &long_ago));
    SHOW(pthread_mutex_unlock(&mutex));
    SHOW(pthread_cond_signal(&condition));
    SHOW(pthread_cond_destroy(&condition));
}

static void *contend_for_rwlock(void *rwlock) {
    SHOW(pthread_rwlock_trywrlock(rwlock));
    SHOW(pthread_rwlock_timedwrlock(rwlock, soon(CLOCK_REALTIME)));
    SHOW(pthread_rwlock_timedrdlock(rwlock, &bad_time));
    int error = pthread_rwlock_clockrdlock(rwlock, CLOCK_MONOTONIC, soon(CLOCK_MONOTONIC));
    SHOW(error ? error : pthread_rwlock_unlock(rwlock));
    return NULL;
}

static void check_rwlock(void) {
    pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
    SHOW(pthread_rwlock_rdlock(&rwlock));
    SHOW(pthread_rwlock_tryrdlock(&rwlock));
    join(start(contend_for_rwlock, &rwlock));
    SHOW(pthread_rwlock_unlock(&rwlock));
    SHOW(pthread_rwlock_unlock(&rwlock));
    SHOW(pthread_rwlock_wrlock(&rwlock));
    SHOW(pthread_rwlock_wrlock(&rwlock));
    SHOW(pthread_rwlock_rdlock(&rwlock));
    SHOW(pthread_rwlock_tryrdlock(&rwlock));
    join(start(contend_for_rwlock, &rwlock));
    SHOW(pthread_rwlock_unlock(&rwlock));
    SHOW(pthread_rwlock_destroy(&rwlock));
}

static void *meet(void *barrier) { return (void *)(long)pthread_barrier_wait(barrier); }

static void check_barrier_and_spin_lock(void) {
    pthread_barrier_t barrier;
    pthread_spinlock_t spin;
    SHOW(pthread_barrier_init(&barrier, NULL, 0));
    SHOW(pthread_barrier_init(&barrier, NULL, 2));
    pthread_t other = start(meet, &barrier);
    long own = (long)meet(&barrier);
    SHOW(own + (long)join(other));
    SHOW(pthread_barrier_destroy(&barrier));
    SHOW(pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE));
    SHOW(pthread_spin_trylock(&spin));
    SHOW(pthread_spin_trylock(&spin));
    SHOW(pthread_spin_unlock(&spin));
    SHOW(pthread_spin_destroy(&spin));
}

static void check_semaphores(void) {
    sem_t semaphore;
    int count = -1;
    SHOW(sem_init(&semaphore, 0, SEM_VALUE_MAX + 1U));
    SHOW(sem_init(&semaphore, 0, SEM_VALUE_MAX));
    SHOW(sem_post(&semaphore));
    SHOW(sem_init(&semaphore, 1, 1));
    SHOW(sem_timedwait(&semaphore, &bad_time));
    SHOW(sem_timedwait(&semaphore, &long_ago));
    SHOW(sem_trywait(&semaphore));
    SHOW(sem_clockwait(&semaphore, CLOCK_MONOTONIC, soon(CLOCK_MONOTONIC)));
    SHOW(sem_destroy(&semaphore));
    char name[64];
    snprintf(name, sizeof name, "/heddle-conformance-%d", getpid());
    SHOW(sem_open(name, 0) ? 0 : -1);
    SHOW(sem_open("/a/b", O_CREAT, 0600, 0) ? 0 : -1);
    sem_t *named = sem_open(name, O_CREAT | O_EXCL, 0600, 2);
    SHOW(sem_open(name, O_CREAT | O_EXCL, 0600, 2) ? 0 : -1);
    SHOW(sem_open(name, O_CREAT, 0600, 9) == named);
    SHOW(sem_unlink(name));
    SHOW(sem_unlink(name));
    SHOW(sem_wait(named));
    SHOW(sem_getvalue(named, &count) + count);
    SHOW(sem_close(named));
}

static long futex(void *word, int operation, int value, const void *time, void *other, unsigned third) {
    return syscall(SYS_futex, word, operation | FUTEX_PRIVATE_FLAG, value, time, other, third);
}

static atomic_int first, second;

static void *wait_for_first(void *unused) {
    while (!first) futex(&first, FUTEX_WAIT_BITSET, 0, NULL, NULL, 2);
    return unused;
}

static void check_futex(void) {
    SHOW(futex(&first, FUTEX_WAIT, 1, NULL, NULL, 0));
    SHOW(futex(&first, FUTEX_WAIT, 0, &bad_time, NULL, 0));
    SHOW(futex((char *)&first + 1, FUTEX_WAKE, 1, NULL, NULL, 0));
    SHOW(futex(&first, FUTEX_WAIT_BITSET, 0, NULL, NULL, 0));
    SHOW(futex(&first, FUTEX_WAKE | FUTEX_CLOCK_REALTIME, 1, NULL, NULL, 0));
    SHOW(futex(&first, FUTEX_CMP_REQUEUE, 1, (void *)1, &second, 5));
    SHOW(futex(&first, FUTEX_WAKE_OP, 1, (void *)1, &second, FUTEX_OP(FUTEX_OP_ADD, 7, FUTEX_OP_CMP_EQ, 0)) +
         second);
    long result;
    do result = futex(&first, FUTEX_WAIT, 0, &moment, NULL, 0);
    while (!result);
    record("timed futex wait", result, errno);
    pthread_t waiter = start(wait_for_first, NULL);
    while (futex(&first, FUTEX_CMP_REQUEUE, 0, (void *)1, &second, 0) == 0) sched_yield();
    SHOW(futex(&first, FUTEX_WAKE_BITSET, 1, NULL, NULL, 1));
    SHOW(futex(&second, FUTEX_WAKE_BITSET, 1, NULL, NULL, 1));
    first = 1;
    futex(&first, FUTEX_WAKE, 1, NULL, NULL, 0);
    futex(&second, FUTEX_WAKE_BITSET, INT_MAX, NULL, NULL, 6);
    join(waiter);
}

static void check_c11(void) {
    mtx_t mutex;
    cnd_t condition;
    SHOW(mtx_init(&mutex, mtx_timed | mtx_recursive));
    SHOW(cnd_init(&condition));
    SHOW(mtx_timedlock(&mutex, &long_ago));
    SHOW(mtx_trylock(&mutex));
    SHOW(mtx_unlock(&mutex));
    SHOW(cnd_timedwait(&condition, &mutex, &bad_time));
    SHOW(mtx_unlock(&mutex));
    SHOW(thrd_sleep(&bad_time, NULL));
    SHOW(thrd_sleep(&moment, NULL));
    cnd_destroy(&condition);
    mtx_destroy(&mutex);
}

static void *try_stream(void *stream) { return (void *)(long)(ftrylockfile(stream) != 0); }

void check_locks(void) {
    check_mutex(PTHREAD_MUTEX_NORMAL);
    check_mutex(PTHREAD_MUTEX_ERRORCHECK);
    check_mutex(PTHREAD_MUTEX_RECURSIVE);
    check_robust();
    check_condition(CLOCK_REALTIME);
    check_condition(CLOCK_MONOTONIC);
    check_rwlock();
    check_barrier_and_spin_lock();
    check_semaphores();
    check_futex();
    check_c11();
    flockfile(stdin);
    SHOW(ftrylockfile(stdin));
    funlockfile(stdin);
    SHOW(join(start(try_stream, stdin)));
    funlockfile(stdin);
}
