// Reads the tree of processes from /proc.
#include "supervisor/descendants.h"

#include "support/allocation.h"
#include "support/files.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { STAT_SIZE = 4096, DEEPEST_DESCENT = 16, MOST_NAPS = 200, NAP_NANOSECONDS = 1000000 };

struct process_state state_of_process(const char *directory) {
    SCOPED_TEXT path = format_text("%s/stat", directory);
    size_t size = 0;
    SCOPED_TEXT stat = read_file(path, STAT_SIZE, &size);
    const char *end = stat ? strrchr(stat, ')') : NULL; // of the name, which may itself hold anything
    if (!end || !end[1] || !end[2]) return (struct process_state){'?', 0};
    return (struct process_state){end[2], (pid_t)strtol(end + 3, NULL, 10)};
}

static struct process_state state_of_pid(pid_t pid) {
    SCOPED_TEXT directory = format_text("/proc/%d", pid);
    return state_of_process(directory);
}

bool descends_from(pid_t pid, pid_t ancestor) {
    for (int depth = 0; depth < DEEPEST_DESCENT && pid > 1; depth++) {
        if (pid == ancestor) return true;
        pid = state_of_pid(pid).parent;
    }
    return false;
}

static bool is_listed(const struct processes *stopped, pid_t pid) {
    for (size_t i = 0; i < stopped->count; i++)
        if (stopped->items[i] == pid) return true;
    return false;
}

static struct processes all_processes(void) {
    SCOPED_WORDS entries = {0};
    list_directory("/proc", &entries);
    struct processes all = {0};
    for (size_t i = 0; i < entries.count; i++) {
        pid_t pid = (pid_t)strtol(base_name(entries.items[i]), NULL, 10);
        if (pid > 0) APPEND(all.items, all.count, pid);
    }
    return all;
}

void kill_own_children(void) {
    struct processes all = all_processes();
    for (size_t i = 0; i < all.count; i++)
        if (waitpid(all.items[i], NULL, WNOHANG) == 0) kill(all.items[i], SIGKILL); // 0: ours, and alive
    free(all.items);
}

// Parents go first, so that none is told of its child's stop. Returns whether it has stopped any.
static bool stop_next_generation(struct processes *stopped) {
    struct processes all = all_processes();
    size_t earlier = stopped->count;
    for (size_t i = 0; i < all.count; i++) {
        pid_t pid = all.items[i];
        struct process_state process = state_of_pid(pid);
        bool is_next = process.parent == getpid() || is_listed(stopped, process.parent);
        if (is_next && process.state != 'T' && !is_listed(stopped, pid) && kill(pid, SIGSTOP) == 0)
            APPEND(stopped->items, stopped->count, pid);
    }
    free(all.items);
    return stopped->count > earlier;
}

static bool is_any_running(const struct processes *stopped) {
    for (size_t i = 0; i < stopped->count; i++)
        if (!strchr("TtZX?", state_of_pid(stopped->items[i]).state)) return true;
    return false;
}

// A process may be inside fork when its signal comes, so its children are known only once it has stopped.
// One that waits in vfork never stops, and the patience is for that.
void stop_descendants(struct processes *stopped) {
    for (int naps = 0; naps < MOST_NAPS;) {
        bool was_any_running = is_any_running(stopped);
        if (stop_next_generation(stopped)) continue;
        if (!was_any_running) return;
        nanosleep(&(struct timespec){.tv_nsec = NAP_NANOSECONDS}, NULL);
        naps++;
    }
}

void continue_descendants(struct processes *stopped) {
    for (; stopped->count; stopped->count--)
        if (descends_from(stopped->items[stopped->count - 1], getpid()))
            kill(stopped->items[stopped->count - 1], SIGCONT);
    free(stopped->items);
    stopped->items = NULL;
}
