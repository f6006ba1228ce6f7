// Opens gdb on a failing run.
#include "supervisor/debug.h"

#include "explain/fields.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/messages.h"
#include "support/own_files.h"
#include "support/plain_text.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

char *find_debugger(void) {
    char *debugger = find_command("gdb");
    if (!debugger) fail("--debug needs gdb, which is not on PATH; install the package gdb");
    return debugger;
}

static void add_command(struct words *words, const char *command) {
    words_add(words, "-ex");
    words_add(words, command);
}

// What gdb_commands.py is told. It goes in hex digits, so that no name in it can be taken for code.
static char *facts_of(const struct worker *worker, const struct explanation *explanation) {
    SCOPED_TEXT channel = descriptor_path(worker->channel_file);
    json_t *files = json_array();
    const char *file = NULL;
    json_t *lines = NULL;
    json_object_foreach (json_object_get(explanation->timeline, "sources"), file, lines)
        json_array_append_new(files, json_string(file));
    json_auto_t *facts = json_pack("{ss sI sI so sO sO}", "channel", channel, "answered",
                                   (json_int_t)offsetof(struct channel, request.answered), "step",
                                   (json_int_t)offsetof(struct channel, debug_step), "files", files,
                                   "threads", json_object_get(explanation->timeline, "threads"), "rows",
                                   json_object_get(explanation->finding, "threads"));
    FOR_EACH_ELEMENT (row, json_object_get(facts, "rows")) json_object_del(row, "stack");
    SCOPED_TEXT text = allocated(json_dumps(facts, JSON_COMPACT));
    char *digits = allocate_zeroed(2 * strlen(text) + 1, 1);
    for (size_t i = 0; text[i]; i++) snprintf(digits + 2 * i, 3, "%02x", (unsigned char)text[i]);
    return digits;
}

// gdb starts the program through a shell, which must not get the program's environment. The wrapper gives it
// to the program alone. Everything in it is the name of a variable or of a descriptor, so nothing needs
// quotes.
static struct words debugger_command(const char *debugger, const struct worker *worker,
                                     const struct launch *launch, bool has_children, const char *facts) {
    struct words words = {0};
    words_add(&words, debugger);
    words_add(&words, "-quiet");
    for (const char *const *setting =
             (const char *[]){"pagination off", "confirm off", "debuginfod enabled off", NULL};
         *setting; setting++) {
        words_add(&words, "-iex");
        words_add_format(&words, "set %s", *setting);
    }
    SCOPED_TEXT input = descriptor_path(worker->input);
    SCOPED_TEXT wrapper = format_text("set exec-wrapper env %s%s <%s", launch->environment.items[0],
                                      worker->program->is_instrumented ? "" : " \"$HEDDLE_PRELOAD\"", input);
    add_command(&words, wrapper);
    add_command(&words, "set print thread-events off");
    // gdb stays with every process of the run, and stops in the one that fails.
    if (has_children) {
        add_command(&words, "set detach-on-fork off");
        add_command(&words, "set schedule-multiple on");
        add_command(&words, "set print inferior-events off");
    }
    words_add(&words, "-x");
    words_add_format(&words, "%s/gdb_commands.py", parts_directory());
    words_add(&words, "-ex");
    words_add_format(&words, "python begin('%s')", facts);
    words_add(&words, "--args");
    if (worker->program->is_launcher || worker->program->executable != worker->program->path)
        words_add(&words, "/usr/bin/env");
    words_add_all(&words, launch->arguments.items);
    return words;
}

// Unlike a worker, gdb needs the terminal and Ctrl-C. It takes the program with it when it dies.
static _Noreturn void become_debugger(const struct words *command, const struct launch *launch) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    setenv("SHELL", "/bin/sh", true);
    for (size_t i = 1; i < launch->environment.count; i++) {
        char *setting = launch->environment.items[i];
        if (starts_with(setting, "LD_PRELOAD="))
            setenv("HEDDLE_PRELOAD", setting, true);
        else
            putenv(setting);
    }
    if (!launch->directory || chdir(launch->directory) == 0) execv(command->items[0], command->items);
    say("cannot start %s: %s", command->items[0], strerror(errno));
    _exit(EXIT_UNUSABLE);
}

void debug_run(const char *debugger, const struct runner *runner, const struct explanation *explanation) {
    SCOPED_DEPARTURES taken = runner_schedule(runner);
    struct worker *worker = worker_new(runner->program, MODE_SERVE, &runner->rules, CAPTURE_NOTHING);
    worker->channel->settings.debug = true;
    worker->channel->settings.carrier = CARRIER_THREADS;
    worker->channel->settings.carrier_is_fixed = false;
    known_tell(runner->known, worker->channel);
    place_data(worker->channel, runner->program);
    place_order(worker->channel, &(struct order){.schedule = &taken, .trace = true});
    struct launch launch = worker_launch(worker, "LD_PRELOAD");
    SCOPED_TEXT facts = facts_of(worker, explanation);
    SCOPED_WORDS command =
        debugger_command(debugger, worker, &launch, runner->worker->channel->family.count > 1, facts);

    fflush(NULL);
    signal(SIGTERM, SIG_DFL);
    signal(SIGHUP, SIG_DFL);
    signal(SIGTSTP, SIG_DFL);
    pid_t pid = fork();
    if (pid < 0) fail("cannot start %s: %s", debugger, strerror(errno));
    if (pid == 0) become_debugger(&command, &launch);
    waitpid(pid, NULL, 0);
    launch_free(&launch);
    worker_free(worker);
}
