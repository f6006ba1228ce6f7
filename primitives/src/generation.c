// Counts forks, so that an object can tell that its waiters belong to another process.
#include "platform.h"

#include <pthread.h>

uint32_t heddle_generation;

static void begin_generation(void) { heddle_generation++; }

// A child's handlers run in the order of their registration, and this one has to come before the program's.
__attribute__((constructor(101))) static void watch_forks(void) {
    pthread_atfork(NULL, NULL, begin_generation);
}
