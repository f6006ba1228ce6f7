/* Runs a command, and keeps what it writes. */
#include "compiler/execute.h"

#include "support/allocation.h"
#include "support/files.h"

#include <err.h>
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SHELL_SIGNAL_BASE = 128 };

struct scratch_file scratch_file_create(void) {
    int descriptor = memfd_create("heddle-cc", 0);
    FILE *stream = descriptor < 0 ? NULL : fdopen(descriptor, "w");
    if (!stream) err(STATUS_UNUSABLE, "cannot create a scratch file");
    return (struct scratch_file){stream, format_text("/proc/self/fd/%d", descriptor)};
}

bool file_exists(const char *path) { return access(path, F_OK) == 0; }

static int execute_into(const struct words *command, int captured_descriptor, struct scratch_file capture) {
    /* An ignored SIGCHLD is inherited, and would lose the child's status. */
    signal(SIGCHLD, SIG_DFL);
    pid_t child = fork();
    if (child < 0) err(STATUS_UNUSABLE, "cannot start %s", command->items[0]);
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        dup2(fileno(capture.stream), captured_descriptor);
        execvp(command->items[0], command->items);
        warn("cannot run %s", command->items[0]);
        _exit(STATUS_UNUSABLE);
    }
    int status = 0;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR) err(STATUS_UNUSABLE, "cannot wait for %s", command->items[0]);
    return WIFEXITED(status) ? WEXITSTATUS(status) : SHELL_SIGNAL_BASE + WTERMSIG(status);
}

struct execution execute(const struct words *command, int captured_descriptor) {
    struct scratch_file capture = scratch_file_create();
    int status = execute_into(command, captured_descriptor, capture);
    size_t size = 0;
    const char *captured = read_file(capture.path, LARGEST_FILE, &size);
    if (!captured) err(STATUS_UNUSABLE, "cannot read the output of %s", command->items[0]);
    fclose(capture.stream);
    return (struct execution){status, captured};
}
