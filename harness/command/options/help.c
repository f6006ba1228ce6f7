// Prints help from the tables of commands and options.
#include "options/help.h"

#include "schedule_file/rules.h"
#include "support/allocation.h"

#include <stdio.h>
#include <string.h>

static void print_exit_statuses(void) {
    puts("\nExit status:\n"
         "  0  nothing found\n"
         "  1  a finding\n"
         "  2  wrong usage, a build error or an unreadable input\n"
         "  3  inconclusive: heddle could not control the program, or it passed a limit");
}

void print_overview(const struct command *commands) {
    puts("Usage: heddle COMMAND [OPTIONS] ...\n\n"
         "Finds concurrency bugs in C and C++ by running a program under many schedules.\n\n"
         "Commands:");
    for (const struct command *command = commands; command->name; command++)
        printf("  %-9s %.*s\n", command->name, (int)strcspn(command->description, "\n"),
               command->description);
    puts("\nOptions:\n"
         "  --help     show this help; `heddle COMMAND --help` lists a command's options\n"
         "  --version  show the version");
    print_exit_statuses();
}

static void print_option(const char *name, const char *placeholder, const char *help) {
    SCOPED_TEXT form = format_text("--%s %s", name, placeholder ? placeholder : "");
    printf("  %-30s  %s\n", form, help);
}

void print_command_help(const struct command *command) {
    printf("Usage: heddle %s %s\n\n%s\n\nOptions:\n", command->name, command->usage, command->description);
    for (const struct option *option = all_options; option->name; option++)
        if (option->commands & command->bit) print_option(option->name, option->placeholder, option->help);
    print_option("help", NULL, "show this help");

    puts(command->bit & (FOR_REPLAY | FOR_MINIMIZE)
             ? "\nRules of a run. A schedule brings its own, so the defaults are for a raw input:"
             : "\nRules of a run, which a saved schedule remembers:");
    for (const struct rule *rule = all_rules; rule < all_rules + RULE_TOTAL; rule++) {
        SCOPED_TEXT value = rule_text(rule, &default_rules);
        SCOPED_TEXT help = format_text("%s (default %s)", rule->help, value);
        print_option(rule->name, rule->placeholder, help);
    }
    if (command->bit & FOR_SEARCHES) {
        fputs("\nStrategies:\n ", stdout);
        for (const char *const *name = strategy_names; *name; name++) printf(" %s", *name);
        putchar('\n');
    }
    print_exit_statuses();
}
