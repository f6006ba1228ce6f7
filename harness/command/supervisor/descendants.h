// The processes below this one.
#ifndef HEDDLE_SUPERVISOR_DESCENDANTS_H
#define HEDDLE_SUPERVISOR_DESCENDANTS_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

struct processes {
    pid_t *items;
    size_t count;
};

// One that has stopped by itself is left as it is, as AFL++'s are between two runs.
void stop_descendants(struct processes *stopped);
void continue_descendants(struct processes *stopped);

void kill_own_children(void);

// What the kernel says of a process or a thread. The state is '?' if it is gone.
struct process_state {
    char state;
    pid_t parent;
};

struct process_state state_of_process(const char *directory);
bool descends_from(pid_t pid, pid_t ancestor);

#endif
