// What --help prints.
#ifndef HEDDLE_OPTIONS_HELP_H
#define HEDDLE_OPTIONS_HELP_H

#include "options/options.h"

// `commands` ends with one that has no name.
void print_overview(const struct command *commands);
void print_command_help(const struct command *command);

#endif
