/* Scratch files and child processes. A failure here ends the program with a message. The compilers are
   short-lived, so they free nothing. */
#ifndef HEDDLE_COMPILER_EXECUTE_H
#define HEDDLE_COMPILER_EXECUTE_H

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>

#include "support/words.h"

enum { STATUS_UNUSABLE = 2, LARGEST_FILE = INT_MAX };

/* Lives in memory, so nothing is left behind however the compiler ends. Children can open its path. */
struct scratch_file {
    FILE *stream;
    const char *path;
};

struct execution {
    int status;
    const char *captured;
};

struct scratch_file scratch_file_create(void);
bool file_exists(const char *path);
/* Runs the command to its end, and keeps what it writes to `captured_descriptor`. */
struct execution execute(const struct words *command, int captured_descriptor);

#endif
