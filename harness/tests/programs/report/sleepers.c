// Scenes in which a thread sleeps for good and nobody holds it up, each with a near miss beside it.
#include "scenes.h"

#include <heddle/sync.h>
#include <linux/futex.h>
#include <poll.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/epoll.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER, outer = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int open_gates, reports;
static atomic_int word;
static sem_t permits;
static pthread_barrier_t meeting;
static int ends[2];

static void await_gate(int gate) {
    pthread_mutex_lock(&lock);
    while (!(open_gates & gate)) pthread_cond_wait(&changed, &lock);
    open_gates &= ~gate;
    pthread_mutex_unlock(&lock);
}

static void open_gate(int gate, bool signals) {
    pthread_mutex_lock(&lock); // OPEN
    open_gates |= gate;
    if (signals) pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
}

static void report(void) {
    pthread_mutex_lock(&lock); // REPORT
    reports++;
    pthread_mutex_unlock(&lock);
}

// Lets every other thread get as far as it can.
static void settle(void) { sleep(5); }

static void await_first(void) { await_gate(1); }
static void await_second(void) { await_gate(2); }

static void await_first_twice(void) {
    await_first();
    await_first();
}

SCENE(never_notified) { await_first(); }

SCENE(silent_change) {
    pthread_t waiter = start(await_first);
    settle();
    open_gate(1, false);
    finish(waiter);
}

SCENE(silent_change_before_a_reader) {
    pthread_t waiter = start(await_first);
    settle();
    open_gate(1, false);
    finish(start(report));
    finish(waiter);
}

SCENE(wrong_waiter) {
    start(await_first);
    settle();
    pthread_t waiter = start(await_second);
    settle();
    open_gate(2, true);
    finish(waiter);
}

SCENE(right_waiter_and_a_silent_change) {
    start(await_first_twice);
    settle();
    pthread_t waiter = start(await_second);
    settle();
    open_gate(1, true);
    settle();
    open_gate(2, false);
    finish(waiter);
}

SCENE(one_signal_for_two) {
    pthread_t first = start(await_first), second = start(await_second);
    settle();
    open_gate(1 | 2, true);
    finish(first);
    finish(second);
}

SCENE(woken_in_vain) {
    pthread_t waiter = start(await_first);
    settle();
    open_gate(2, true);
    finish(waiter);
}

SCENE(signalled_long_before) {
    open_gate(2, true);
    await_first();
}

static void await_first_under_a_lock(void) {
    pthread_mutex_lock(&outer);
    await_first();
}

SCENE(asleep_with_a_lock) {
    start(await_first_under_a_lock);
    settle();
    pthread_mutex_lock(&outer);
}

static void take_permit(void) { sem_wait(&permits); }

SCENE(permit_used_up) {
    sem_init(&permits, 0, 0);
    sem_post(&permits);
    finish(start(take_permit));
    take_permit();
}

static void wait_briefly(void) { sem_timedwait(&permits, &(struct timespec){0}); }

SCENE(permit_tried_away) {
    sem_init(&permits, 0, 0);
    sem_post(&permits);
    sem_trywait(&permits);
    finish(start(wait_briefly));
    take_permit();
}

static void take_byte(void) {
    char byte = 0;
    if (read(ends[0], &byte, 1) != 1) abort();
}

static void pass_a_byte(void) {
    if (pipe(ends) != 0 || write(ends[1], "x", 1) != 1) abort();
    finish(start(take_byte));
}

SCENE(byte_used_up) {
    pass_a_byte();
    take_byte();
}

SCENE(poll_after_the_last_byte) {
    pass_a_byte();
    poll(&(struct pollfd){.fd = ends[0], .events = POLLIN}, 1, -1);
}

SCENE(epoll_after_the_last_edge) {
    int set = epoll_create1(0);
    struct epoll_event event = {.events = EPOLLIN | EPOLLET};
    if (pipe(ends) != 0 || write(ends[1], "x", 1) != 1) abort();
    epoll_ctl(set, EPOLL_CTL_ADD, ends[0], &event);
    for (int i = 0; i < 2; i++) epoll_wait(set, &event, 1, -1);
}

static void arrive(void) { pthread_barrier_wait(&meeting); }

SCENE(barrier_for_three) {
    pthread_barrier_init(&meeting, NULL, 3);
    start(arrive);
    arrive();
}

SCENE(permit_of_libheddle_used_up) {
    static heddle_semaphore own_permits;
    heddle_semaphore_post(&own_permits);
    heddle_semaphore_wait(&own_permits); // FIRST_WAIT
    heddle_semaphore_wait(&own_permits);
}

static void await_word(void) {
    while (!word) syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, NULL);
}

SCENE(word_changed_silently) {
    pthread_t waiter = start(await_word);
    settle();
    word = 1; // CHANGE
    int expected = 7;
    atomic_compare_exchange_strong(&word, &expected, 0);
    finish(waiter);
}

SCENE(wake_with_another_key) {
    pthread_t waiter = start(await_word);
    settle();
    word = 1;
    syscall(SYS_futex, &word, FUTEX_WAKE, 1);
    finish(waiter);
}

static void beat(void) {
    static volatile unsigned beats;
    sem_post(&permits);
    for (;; beats++) sleep(1);
}

SCENE(beside_a_heartbeat) {
    sem_init(&permits, 0, 0);
    start(beat);
    take_permit();
    take_permit();
}

SCENE(pipe_that_nobody_drains) {
    enum { CHOSEN_DESCRIPTOR = 40 };
    static char more_than_it_holds[1 << 20];
    int ends[2];
    if (pipe(ends) || dup2(ends[1], CHOSEN_DESCRIPTOR) < 0) return;
    (void)!write(CHOSEN_DESCRIPTOR, more_than_it_holds, sizeof more_than_it_holds);
}
