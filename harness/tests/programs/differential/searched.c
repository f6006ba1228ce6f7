// Usage: searched FIRST COUNT THREADS STATEMENTS KINDS
// Under heddle: picks one of COUNT seeds, and records the outcome of its program.
#define _GNU_SOURCE
#include "../outcomes.h"
#include "scripts.h"

#include <heddle/harness.h>

void dawdle(void) {}

// It lies beyond the horizon of the search.
void await_threads(void) { sleep(1000); }

int main(int count, char **arguments) {
    if (count != 6) return 2;
    uint64_t seed = strtoull(arguments[1], NULL, 10) + heddle_pick(atoi(arguments[2]));
    write_scripts(seed, arguments + 3);
    record_outcome(seed, run_scripts());
    _exit(0);
}
