// The reader-writer lock, once, the wait group, and forks.
#include "stress.h"

#include <sys/wait.h>
#include <unistd.h>

static heddle_rwlock rwlock = HEDDLE_RWLOCK_INIT;
static long halves[2];
static atomic_long writes;

static void read_or_write(int self) {
    for (int round = 0; round < 4 * rounds; round++) {
        int status;
        if (random_below(self % 2 ? 2 : 20) == 0) {
            PERSIST(status, rwlock, write_lock, &rwlock);
            halves[0]++;
            if (round % 64 == 0) nanosleep(&(struct timespec){.tv_nsec = 1000}, NULL);
            halves[1]++;
            writes++;
            assert(status == 0 && heddle_rwlock_write_unlock(&rwlock) == 0);
        } else {
            PERSIST(status, rwlock, read_lock, &rwlock);
            assert(status == 0 && halves[0] == halves[1] && heddle_rwlock_read_unlock(&rwlock) == 0);
        }
    }
}

void stress_rwlock(void) {
    in_threads(2 * THREADS, read_or_write);
    assert(halves[0] == writes && heddle_rwlock_destroy(&rwlock) == 0);
}

enum { FAILURE = 1000 };

static struct job {
    heddle_once once;
    heddle_wait_group group;
    int runs, parts[THREADS];
} * jobs;

static int fail_at_first(void *job) { return ++((struct job *)job)->runs < 3 ? FAILURE : 0; }

static void do_jobs(int self) {
    for (struct job *job = jobs; job < jobs + rounds; job++) {
        int status;
        do PERSIST(status, once, call, &job->once, fail_at_first, job);
        while (status == FAILURE);
        assert(status == 0 && job->runs == 3);
        job->parts[self] = 1;
        assert(heddle_wait_group_done(&job->group) == 0);
        PERSIST(status, wait_group, wait, &job->group);
        assert(status == 0 && job->parts[(self + 1) % THREADS] == 1);
    }
}

void stress_once_and_wait_group(void) {
    jobs = calloc((size_t)rounds, sizeof *jobs);
    for (int round = 0; round < rounds; round++) heddle_wait_group_add(&jobs[round].group, THREADS);
    in_threads(THREADS, do_jobs);
    free(jobs);
}

static heddle_mutex mutex = HEDDLE_MUTEX_INIT;
static heddle_semaphore permit;
static atomic_bool has_forked;

static void take_all(void) {
    heddle_semaphore_wait(&permit);
    heddle_mutex_lock(&mutex);
    heddle_rwlock_write_lock(&rwlock);
}

static void give_all(void) {
    heddle_rwlock_write_unlock(&rwlock);
    heddle_mutex_unlock(&mutex);
    heddle_semaphore_post(&permit);
}

static void fork_or_contend(int self) {
    while (self > 0 && !has_forked) {
        self == 1   ? heddle_semaphore_wait(&permit)
        : self == 2 ? heddle_mutex_lock(&mutex)
                    : heddle_rwlock_read_lock(&rwlock);
        self == 1   ? heddle_semaphore_post(&permit)
        : self == 2 ? heddle_mutex_unlock(&mutex)
                    : heddle_rwlock_read_unlock(&rwlock);
    }
    if (self > 0) return;
    for (int round = 0; round <= rounds / 100; round++) {
        pid_t child = fork();
        if (child == 0) {
            take_all();
            give_all();
            _exit(heddle_mutex_destroy(&mutex) | heddle_rwlock_destroy(&rwlock) |
                  heddle_semaphore_destroy(&permit));
        }
        int status = 1;
        assert(waitpid(child, &status, 0) == child && status == 0);
    }
    has_forked = true;
}

void stress_fork(void) {
    heddle_semaphore_init_fair(&permit, 1);
    pthread_atfork(take_all, give_all, give_all);
    in_threads(THREADS, fork_or_contend);
}
