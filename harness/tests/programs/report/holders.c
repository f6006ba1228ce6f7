// Scenes in which a thread is held up by another, or gets nowhere beside it, each with a near miss.
#include "scenes.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
static pthread_rwlock_t fair_table = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static int word;

// Lets every other thread get as far as it can.
static void settle(void) { sleep(5); }

static void take_first(void) { pthread_mutex_lock(&first); }

static void take_second_then_first(void) {
    pthread_mutex_lock(&second);
    take_first();
}

SCENE(two_orders) {
    take_first();
    start(take_second_then_first);
    settle();
    pthread_mutex_lock(&second);
}

static void wait_with_both(void) {
    take_first();
    pthread_mutex_lock(&second);
    pthread_cond_wait(&changed, &first); // RETAKE
}

SCENE(one_order_around_a_wait) {
    start(wait_with_both);
    settle();
    take_first();
    pthread_cond_signal(&changed);
    pthread_mutex_lock(&second);
}

static void upgrade(void) {
    pthread_rwlock_rdlock(&table);
    settle();
    pthread_rwlock_wrlock(&table);
}

SCENE(two_upgrades) {
    start(upgrade);
    upgrade();
}

static void write_fair_table(void) { pthread_rwlock_wrlock(&fair_table); }

SCENE(second_read_lock) {
    pthread_rwlock_rdlock(&fair_table);
    start(write_fair_table);
    settle();
    pthread_rwlock_rdlock(&fair_table);
}

static void read_fair_table_under_first(void) {
    take_first();
    pthread_rwlock_rdlock(&fair_table);
}

SCENE(cycle_through_a_queued_writer) {
    pthread_rwlock_rdlock(&fair_table);
    start(write_fair_table);
    settle();
    start(read_fair_table_under_first);
    settle();
    take_first();
}

SCENE(join_under_a_lock) {
    take_first();
    finish(start(take_first));
}

static void initialise(void) { pthread_once(&once, take_first); }

SCENE(once_under_a_lock) {
    take_first();
    start(initialise);
    settle();
    initialise();
}

static void initialise_again(void) { pthread_once(&once, initialise_again); }

SCENE(once_within_itself) { initialise_again(); }

SCENE(holder_ended) {
    finish(start(take_first));
    take_first();
}

SCENE(holder_ended_before_its_cancel_acted) {
    pthread_t holder = start(take_first);
    pthread_cancel(holder);
    finish(holder);
    take_first();
}

SCENE(lock_overwritten) {
    finish(start(settle));
    memset(&first, 1, sizeof(int));
    take_first();
}

static void hold_first(void) {
    take_first();
    sleep(60);
    pthread_mutex_unlock(&first);
}

SCENE(lock_held_at_the_fork) {
    start(hold_first);
    settle();
    if (fork() == 0) take_first();
    wait(NULL);
}

SCENE(locked_twice_in_a_child) {
    finish(start(settle));
    if (fork() != 0) {
        wait(NULL);
        return;
    }
    take_first();
    take_first();
}

SCENE(locked_twice_in_a_started_program) {
    if (getenv("IS_STARTED")) {
        take_first();
        take_first();
    }
    char *words[] = {program_invocation_name, "locked_twice_in_a_started_program", NULL};
    setenv("IS_STARTED", "1", 1);
    if (fork() == 0) execv(words[0], words);
    wait(NULL);
}

static void await_two(void) {
    while (__atomic_load_n(&word, __ATOMIC_SEQ_CST) != 2) sched_yield();
}

SCENE(spin_on_an_untouched_word) { finish(start(await_two)); }

SCENE(spin_on_a_wrong_value) {
    __atomic_store_n(&word, 1, __ATOMIC_SEQ_CST);
    finish(start(await_two));
}

SCENE(spin_on_a_plainly_overwritten_word) {
    __atomic_store_n(&word, 2, __ATOMIC_SEQ_CST);
    word = 3;
    finish(start(await_two));
}

static void keep_busy(void) {
    for (int i = 0; i < 8; i++) {
        take_first();
        pthread_mutex_unlock(&first);
    }
}

SCENE(passed_over) {
    pthread_t other = start(keep_busy);
    keep_busy();
    finish(other);
}

static void release_first(void) { pthread_mutex_unlock(&first); }

SCENE(unlocked_by_another) {
    take_first();
    finish(start(release_first));
}

static void lock_on_signal(int number) {
    (void)number;
    take_first();
    pthread_mutex_unlock(&first);
}

SCENE(locked_twice_in_a_handler) {
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = lock_on_signal}, NULL);
    take_first();
    raise(SIGUSR1);
}

SCENE(locked_twice_after_a_handler) {
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = lock_on_signal}, NULL);
    raise(SIGUSR1);
    take_first();
    lock_on_signal(0);
}

static void print_under_first(void) {
    take_first();
    settle();
    puts("late");
}

SCENE(cycle_through_a_stream) {
    flockfile(stdout);
    start(print_under_first);
    sleep(1);
    take_first();
}
