// Scenes that end at an access to memory, each with a near miss beside it.
#include "scenes.h"

#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_int flag;
static int letter, copy, *block, *unrelated;

static void write_letter(void) { letter = 1; }

SCENE(race_under_one_lock) {
    pthread_t writer = start(write_letter);
    sleep(5);
    pthread_mutex_lock(&lock);
    copy = letter;
    finish(writer);
}

static void release_and_count(void) {
    write_letter();
    atomic_store_explicit(&flag, 1, memory_order_release);
    atomic_fetch_add_explicit(&flag, 1, memory_order_relaxed);
}

SCENE(release_sequence) {
    pthread_t writer = start(release_and_count);
    while (atomic_load_explicit(&flag, memory_order_relaxed) != 2) continue;
    copy = letter;
    finish(writer);
}

static void free_block(void) { free(block); }
static void read_block(void) { copy = *block; }

SCENE(freed_meanwhile) {
    block = calloc(1, sizeof *block);
    pthread_t owner = start(free_block);
    read_block();
    finish(owner);
}

SCENE(freed_before_the_join) {
    block = calloc(1, sizeof *block);
    finish(start(free_block));
    read_block();
}

SCENE(freed_before_the_start) {
    block = calloc(1, sizeof *block);
    free_block();
    finish(start(read_block));
}

SCENE(past_the_block) {
    block = calloc(1, sizeof *block);
    block++;
    finish(start(read_block));
}

SCENE(before_the_block) {
    block = calloc(1, sizeof *block);
    block--;
    finish(start(read_block));
}

static void raise_a_fault(void) {
    if (!unrelated) raise(SIGSEGV);
}

SCENE(fault_sent_as_a_signal) { finish(start(raise_a_fault)); }

static void divide(void) {
    if (!unrelated) copy = 1 / letter;
}

SCENE(division_by_zero) { finish(start(divide)); }

SCENE(null_never_stored) { finish(start(read_block)); }

enum { CHOSEN_DESCRIPTOR = 40 };

static void write_byte(void) { (void)!write(CHOSEN_DESCRIPTOR, "x", 1); }

SCENE(closed_while_in_use) {
    int ends[2];
    if (pipe(ends) || dup2(ends[1], CHOSEN_DESCRIPTOR) < 0) return;
    pthread_t writer = start(write_byte);
    sleep(5);
    close(CHOSEN_DESCRIPTOR);
    finish(writer);
}
