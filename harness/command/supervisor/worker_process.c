// Starts a worker, and finds out how it ended.
#include "supervisor/worker_process.h"

#include "supervisor/worlds.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/messages.h"
#include "support/own_files.h"
#include "support/plain_text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STATUS_OF_LOADER = 127, LAST_WORDS_SIZE = 400 };

static int open_or_fail(const char *path, int flags) {
    int descriptor = open(path, flags | O_CLOEXEC);
    if (descriptor < 0) fail("cannot open %s: %s", path, strerror(errno));
    return descriptor;
}

static int open_capture(enum capture capture) {
    if (capture == CAPTURE_NOTHING) return open_or_fail("/dev/null", O_WRONLY);
    int descriptor = memory_file("heddle-output");
    fcntl(descriptor, F_SETFL, O_APPEND);
    return descriptor;
}

void set_path_setting(char setting[PATH_SIZE], const char *path) {
    if (snprintf(setting, PATH_SIZE, "%s", path) >= PATH_SIZE) fail("the path %s is too long", path);
}

struct worker *worker_new(struct program *program, enum mode mode, const struct rules *rules,
                          enum capture capture) {
    struct worker *worker = allocate_zeroed(1, sizeof *worker);
    worker->program = program;
    worker->capture = capture;
    worker->channel = shared_memory("heddle-channel", sizeof *worker->channel, &worker->channel_file);
    madvise(worker->channel, sizeof *worker->channel, MADV_DONTFORK);
    SCOPED_TEXT input = program->input == NO_INPUT ? copy_text("/dev/null") : descriptor_path(program->input);
    worker->input = open_or_fail(input, O_RDONLY);
    worker->output = open_capture(capture);
    worker->errors = capture == CAPTURE_APART ? open_capture(capture) : worker->output;

    struct settings *settings = &worker->channel->settings;
    settings->version = CHANNEL_VERSION;
    settings->mode = (uint8_t)mode;
    program_configure(program, worker->channel);
    worker->revision = program_revision(program);
    worker->port_holder = world_configure(&worker->channel->world);
    worker->folder = copy_text(worker->channel->world.folder);
    settings->strategy = STRATEGY_MIX;
    settings->preemptions = NOT_GIVEN;
    settings->rules = *rules;
    set_path_setting(settings->parts_directory, parts_directory());
    SCOPED_TEXT preload = listable_part("libheddle-preload.so");
    set_path_setting(worker->channel->preload, preload);
    watchdog_start(&worker->watchdog, program->stall_seconds, rules->max_memory);
    return worker;
}

struct launch worker_launch(const struct worker *worker, const char *preload_variable) {
    const struct program *program = worker->program;
    struct launch launch = {.path = program->path,
                            .directory = program->directory,
                            .leftover = worker->folder,
                            .streams = {worker->input, worker->output, worker->errors}};
    words_add_all(&launch.arguments, program->arguments.items);
    SCOPED_TEXT channel = descriptor_path(worker->channel_file);
    words_add_format(&launch.environment, CHANNEL_VARIABLE "=%s", channel);
    const char *others = getenv("LD_PRELOAD");
    for (size_t i = 0; i < program->environment.count; i++) {
        const char *setting = program->environment.items[i];
        if (!program->is_instrumented && starts_with(setting, "LD_PRELOAD="))
            others = setting + strlen("LD_PRELOAD=");
        else
            words_add(&launch.environment, setting);
    }
    if (program->is_instrumented) return launch;
    words_add_format(&launch.environment, "%s=%s%s%s", preload_variable, worker->channel->preload,
                     others ? ":" : "", others ? others : "");
    return launch;
}

void worker_start_with(struct worker *worker, struct launch launch) {
    child_start(&worker->child, &launch);
    launch_free(&launch);
}

void worker_start(struct worker *worker) { worker_start_with(worker, worker_launch(worker, "LD_PRELOAD")); }

uint64_t file_size(int descriptor) {
    struct stat about;
    return fstat(descriptor, &about) == 0 ? (uint64_t)about.st_size : 0;
}

bool worker_lives(struct worker *worker) {
    warn_of_outputs();
    if (child_has_ended(&worker->child)) return false;
    uint64_t output =
        file_size(worker->output) + (worker->capture == CAPTURE_APART ? file_size(worker->errors) : 0);
    if (watchdog_look(&worker->watchdog, &worker->channel->status, worker->child.state->pid, output))
        return true;
    child_stop(&worker->child);
    return false;
}

char *read_captured(int descriptor, size_t limit, size_t *size) {
    uint64_t total = file_size(descriptor);
    size_t wanted = total < limit ? total : limit;
    char *bytes = allocate_zeroed(wanted + 1, 1);
    ssize_t count = wanted ? pread(descriptor, bytes, wanted, (off_t)(total - wanted)) : 0;
    *size = count < 0 ? 0 : (size_t)count;
    return bytes;
}

static void describe_death(struct worker *worker) {
    struct outcome *outcome = &worker->channel->outcome;
    const struct child_state *state = worker->child.state;
    bool started = worker->channel->status.started;
    bool cannot_run = state->start_error || (!started && WIFEXITED(state->wait_status) &&
                                             WEXITSTATUS(state->wait_status) == STATUS_OF_LOADER &&
                                             worker->capture != CAPTURE_NOTHING);
    size_t size = 0;
    SCOPED_TEXT output = read_captured(worker->errors, LAST_WORDS_SIZE, &size);
    while (size && output[size - 1] == '\n') output[--size] = '\0';
    const char *last_line = strrchr(output, '\n') ? strrchr(output, '\n') + 1 : output;
    SCOPED_TEXT ending = child_ending(&worker->child);
    const char *when = started ? ", in a way that heddle cannot follow" : " before heddle could take control";
    *outcome = (struct outcome){.ending = cannot_run ? END_ERROR : END_NONE};
    snprintf(outcome->message, sizeof outcome->message, "the program %s%s%s%s", ending,
             cannot_run ? "" : when, *last_line ? ": " : "", last_line);
}

const struct outcome *worker_settle(struct worker *worker, bool has_reported) {
    struct outcome *outcome = &worker->channel->outcome;
    if (!has_reported || outcome->ending == END_NONE || outcome->ending >= ENDING_COUNT) {
        child_stop(&worker->child);
        describe_death(worker);
    }
    if (worker->watchdog.verdict && (outcome->ending == END_NONE || outcome->ending == END_STALLED)) {
        outcome->ending = worker->watchdog.verdict;
        memcpy(outcome->message, worker->watchdog.cause, sizeof outcome->message);
    }
    outcome->message[sizeof outcome->message - 1] = '\0';
    if (outcome->ending != END_NONE) program_heed(worker->program, worker->channel);
    return outcome;
}

void worker_free(struct worker *worker) {
    if (!worker) return;
    child_free(&worker->child);
    warn_of_outputs();
    remove_tree(worker->folder);
    free(worker->folder);
    if (worker->port_holder >= 0) close(worker->port_holder);
    munmap(worker->channel, sizeof *worker->channel);
    close(worker->channel_file);
    close(worker->input);
    close(worker->output);
    if (worker->capture == CAPTURE_APART) close(worker->errors);
    free(worker);
}
