// A process that cannot outlive heddle, and neither can anything that it starts.
// Between the two stands a keeper, which adopts every orphan below it and kills them all when the child ends,
// when it is told to, or when heddle dies. A process group would not do: afl-fuzz and daemons leave theirs.
#ifndef HEDDLE_SUPERVISOR_CHILD_PROCESS_H
#define HEDDLE_SUPERVISOR_CHILD_PROCESS_H

#include "support/words.h"

#include <stdbool.h>
#include <sys/types.h>

struct launch {
    const char *path;
    struct words arguments;
    struct words environment; // NAME=value, on top of heddle's own
    const char *directory;    // NULL for heddle's own
    const char *leftover;     // NULL, or a folder to remove once it has ended
    int streams[3];
    bool tidies_up; // it gets SIGTERM and a moment before SIGKILL
};

// Shared with the keeper.
struct child_state {
    _Atomic pid_t pid;
    int start_error; // errno, if the program could not be started
    int wait_status;
};

struct child {
    pid_t keeper; // 0 once the child has ended
    struct child_state *state;
};

void child_start(struct child *child, const struct launch *launch);
bool child_has_ended(struct child *child);
// Returns when the child and all its descendants are gone.
void child_stop(struct child *child);
void child_free(struct child *child);
// "exited with status 1", for the caller to free.
char *child_ending(const struct child *child);
void launch_free(struct launch *launch);

#endif
