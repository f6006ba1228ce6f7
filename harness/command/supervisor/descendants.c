// Reads the tree of processes from /proc.
#include "supervisor/descendants.h"

#include "support/allocation.h"
#include "support/files.h"
#include "support/pool.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { STAT_SIZE = 4096, DEEPEST_DESCENT = 16 };

struct process_state state_of_process(const char *directory) {
    SCOPED_TEXT path = format_text("%s/stat", directory);
    size_t size = 0;
    SCOPED_TEXT stat = read_file(path, STAT_SIZE, &size);
    const char *end = stat ? strrchr(stat, ')') : NULL; // of the name, which may itself hold anything
    if (!end || !end[1] || !end[2]) return (struct process_state){'?', 0};
    return (struct process_state){end[2], (pid_t)strtol(end + 3, NULL, 10)};
}

bool descends_from(pid_t pid, pid_t ancestor) {
    for (int depth = 0; depth < DEEPEST_DESCENT && pid > 1; depth++) {
        if (pid == ancestor) return true;
        SCOPED_TEXT directory = format_text("/proc/%d", pid);
        pid = state_of_process(directory).parent;
    }
    return false;
}

static bool is_listed(const struct stopped_processes *stopped, pid_t pid) {
    for (size_t i = 0; i < stopped->count; i++)
        if (stopped->items[i] == pid) return true;
    return false;
}

// Parents go first, so that none is told of its child's stop. Returns whether it has stopped any.
static bool stop_children_of(pid_t parent, struct stopped_processes *stopped) {
    SCOPED_WORDS processes = {0};
    list_directory("/proc", &processes);
    size_t earlier = stopped->count;
    for (size_t i = 0; i < processes.count; i++) {
        pid_t pid = (pid_t)strtol(base_name(processes.items[i]), NULL, 10);
        struct process_state process =
            pid > 0 ? state_of_process(processes.items[i]) : (struct process_state){0};
        bool is_next = process.parent == parent || is_listed(stopped, process.parent);
        if (is_next && process.state != 'T' && !is_listed(stopped, pid) && kill(pid, SIGSTOP) == 0)
            APPEND(stopped->items, stopped->count, pid);
    }
    return stopped->count > earlier;
}

void stop_descendants(struct stopped_processes *stopped) {
    while (stop_children_of(getpid(), stopped)) continue;
}

void continue_descendants(struct stopped_processes *stopped) {
    for (; stopped->count; stopped->count--)
        if (descends_from(stopped->items[stopped->count - 1], getpid()))
            kill(stopped->items[stopped->count - 1], SIGCONT);
    free(stopped->items);
    stopped->items = NULL;
}
