// Turns standard input into a file that each run can read.
#include "supervisor/standard_input.h"

#include "schedule_file/saved_schedule.h"
#include "supervisor/runner.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/interruption.h"
#include "support/messages.h"
#include "support/own_files.h"
#include "support/plain_text.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PROBING_SECONDS 2.0

enum { MOST_PIPED_MEBIBYTES = 256, SILENT_MILLISECONDS = 2000, CLOSING_MILLISECONDS = 50, PROBING_RUNS = 8 };

static int unless_empty(int descriptor) {
    if (file_size(descriptor)) return descriptor;
    close(descriptor);
    return NO_INPUT;
}

static void await_data(int descriptor, bool *has_explained) {
    struct pollfd source = {.fd = descriptor, .events = POLLIN};
    for (int ready = 0; ready <= 0 && !is_interrupted();) {
        ready = poll(&source, 1, SILENT_MILLISECONDS);
        if (ready != 0 || *has_explained) continue;
        say("waiting for the end of standard input, which the program reads");
        *has_explained = true;
    }
}

static int copy_to_end(int descriptor, const char *name) {
    int copy = memory_file("heddle-input");
    bool has_explained = false;
    char block[1 << 16];
    for (size_t total = 0; total <= (size_t)MOST_PIPED_MEBIBYTES << 20;) {
        await_data(descriptor, &has_explained);
        ssize_t count = is_interrupted() ? 0 : read(descriptor, block, sizeof block);
        if (count == 0) return unless_empty(copy);
        if (count < 0 && errno == EAGAIN) continue;
        if (count < 0 || !write_descriptor(copy, block, (size_t)count))
            fail("cannot read %s: %s", name, strerror(errno));
        total += (size_t)count;
    }
    fail("%s holds more than %d MiB; give the program a regular file instead", name, MOST_PIPED_MEBIBYTES);
}

static int from_descriptor(int descriptor, const char *name) {
    struct stat about;
    bool is_whole_file = fstat(descriptor, &about) == 0 && S_ISREG(about.st_mode) && about.st_size &&
                         lseek(descriptor, 0, SEEK_CUR) == 0;
    SCOPED_TEXT path = descriptor_path(descriptor);
    int reopened = is_whole_file ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    return reopened >= 0 ? reopened : copy_to_end(descriptor, name);
}

int input_from_file(const char *path) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) fail("cannot read %s: %s", path, strerror(errno));
    int input = from_descriptor(descriptor, path);
    close(descriptor);
    return input;
}

// Gives a few runs one empty line, and looks whether any of them takes it.
static bool program_reads_input(const struct options *options, struct program *program) {
    program->input = memory_file("heddle-input");
    bool reads = !write_descriptor(program->input, "\n", 1);
    SCOPED_RUNNER runner = {.program = program, .rules = options->rules};
    for (uint64_t seed = 0; seed < PROBING_RUNS && !reads; seed++) {
        struct order order = {
            .schedule = &(struct departures){0}, .wander = {.seed = seed}, .seconds = PROBING_SECONDS};
        unsigned ending = runner_run(&runner, &order)->ending;
        reads = runner.worker->channel->has_read_input || lseek(runner.worker->input, 0, SEEK_CUR) > 0;
        // A run that was given up might have read later. Data that is waiting then decides.
        if (ending == END_NONE && runner.last_seconds >= PROBING_SECONDS)
            reads |= poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, 0) == 1;
        if ((ending != END_PASSED && !ending_is_finding(ending)) ||
            runner.last_seconds > PROBING_SECONDS / PROBING_RUNS)
            break;
    }
    close(program->input);
    program->input = NO_INPUT;
    return reads;
}

// A pipe that is still open may be slow, or may have been inherited and never close.
static bool may_never_end(int descriptor) {
    struct stat about;
    struct stat null;
    if (fstat(descriptor, &about) != 0 || S_ISREG(about.st_mode)) return false;
    if (S_ISCHR(about.st_mode)) return stat("/dev/null", &null) != 0 || about.st_rdev != null.st_rdev;
    struct pollfd source = {.fd = descriptor, .events = POLLRDHUP};
    return poll(&source, 1, CLOSING_MILLISECONDS) != 1;
}

int input_from_options(const struct options *options, struct program *program) {
    if (options->input) return input_from_file(options->input);
    // Under --debug the input is gdb's, and nohup leaves one that cannot be read.
    bool is_unreadable = (fcntl(STDIN_FILENO, F_GETFL) & O_ACCMODE) == O_WRONLY;
    if (options->debug || program->refusal || is_unreadable || isatty(STDIN_FILENO)) return NO_INPUT;
    if (may_never_end(STDIN_FILENO) && !program_reads_input(options, program)) return NO_INPUT;
    return from_descriptor(STDIN_FILENO, "standard input");
}

char *path_beside_schedule(const char *path, const char *extension) {
    size_t stem = strlen(path) - (ends_with(path, SCHEDULE_EXTENSION) ? strlen(SCHEDULE_EXTENSION) : 0);
    return format_text("%.*s%s", (int)stem, path, extension);
}
