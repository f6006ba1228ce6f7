// Small random programs over the calls that heddle models. Each is two or three threads with a few
// statements.
#ifndef HEDDLE_TESTS_DIFFERENTIAL_SCRIPTS_H
#define HEDDLE_TESTS_DIFFERENTIAL_SCRIPTS_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum { MAX_THREADS = 3, MAX_STATEMENTS = 3 };

struct statement {
    char kind;
    unsigned which, value;
};

// Each result is a hex digit, of which 0 says that the statement has not returned.
struct script {
    pthread_t handle;
    unsigned count;
    struct statement statements[MAX_STATEMENTS];
    _Atomic unsigned handled;
    volatile unsigned results[MAX_STATEMENTS], ending;
};
enum { STILL_RUNNING, RETURNED, CANCELLED };

extern struct script scripts[MAX_THREADS];
extern unsigned thread_count;

// statements.c
void open_objects(void);
bool has_timeout(struct statement at);
unsigned perform(struct script *me, struct statement statement);

// native.c, or searched.c. The first is called between any two statements, and in handlers.
void dawdle(void);
// Returns when each thread has ended or is blocked for good.
void await_threads(void);

// scripts.c
// The shape is THREADS STATEMENTS KINDS.
void write_scripts(uint64_t seed, char *const shape[3]);
uint64_t run_scripts(void);

#endif
