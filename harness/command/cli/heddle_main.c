// The table of commands, and where heddle starts.
#include "campaign/session.h"
#include "cli/commands.h"
#include "options/help.h"
#include "support/interruption.h"
#include "support/messages.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct command commands[] = {
    {"audit", "[OPTIONS] SOURCE... [COMPILER FLAGS] [-- ARGS]",
     "Compile C or C++ that has a main or is a fuzz target, and search its schedules.\n"
     "Flags that are not heddle's go to the compiler. The program is kept under --out.",
     FOR_AUDIT, run_audit},
    {"fuzz", "[OPTIONS] -- PROGRAM [ARGS]",
     "Search the schedules of a program.\n"
     "It may be built with heddle-cc, or be any dynamically linked program as it is.",
     FOR_FUZZ, run_fuzz},
    {"test", "[OPTIONS] --ctest BUILD_DIR | -- PROGRAM [ARGS]",
     "List the tests of a program or a CMake build, and search each by itself.\n"
     "It knows GoogleTest, Catch2, doctest, Check, Acutest and tinytest. The budget is per test.",
     FOR_TEST, run_test},
    {"replay", "[OPTIONS] FILE... -- PROGRAM [ARGS]",
     "Run saved schedules again, and explain what happens.\n"
     "A FILE is a schedule, a raw libFuzzer or AFL++ input, or a directory of them.",
     FOR_REPLAY, run_replay},
    {"minimize", "[OPTIONS] FILE -- PROGRAM [ARGS]",
     "Shrink a failing schedule or input.\n"
     "The result goes under --out, or else beside FILE as NAME.min.schedule.",
     FOR_MINIMIZE, run_minimize},
    {"merge", "--out DIR DIR... [-- PROGRAM [ARGS]]",
     "Join the results of shards.\n"
     "The result is one report with each distinct finding once, and one corpus, which is\n"
     "minimised when PROGRAM is given.",
     FOR_MERGE, run_merge},
    {0},
};

static const struct command *command_named(const char *name) {
    for (const struct command *command = commands; command->name; command++)
        if (strcmp(name, command->name) == 0) return command;
    fail("unknown %s '%s'; see `heddle --help`", name[0] == '-' ? "option" : "command", name);
}

// A file that heddle opens must never be taken for one of the standard streams.
static void open_closed_streams(void) {
    int descriptor = open("/dev/null", O_RDWR);
    while (descriptor >= 0 && descriptor <= STDERR_FILENO) descriptor = open("/dev/null", O_RDWR);
    close(descriptor);
}

int main(int count, char **words) {
    open_closed_streams();
    if (count < 2) fail("no command was given; see `heddle --help`");
    if (strcmp(words[1], "--version") == 0) {
        puts("heddle " HEDDLE_VERSION);
        return EXIT_SUCCESS;
    }
    if (strcmp(words[1], "--help") == 0 || strcmp(words[1], "-h") == 0 || strcmp(words[1], "help") == 0) {
        if (count > 2) {
            print_command_help(command_named(words[2]));
        } else {
            print_overview(commands);
        }
        return EXIT_SUCCESS;
    }
    static struct options options;
    const struct command *command = command_named(words[1]);
    const char *out = command->bit & FOR_SEARCHES ? out_folder_in(words + 2) : NULL;
    if (out) session_expect(out);
    parse_options(command, words + 2, &options);
    catch_signals();
    return options.command->run(&options);
}
