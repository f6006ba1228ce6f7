// heddle's commands. Each returns heddle's exit status.
#ifndef HEDDLE_CLI_COMMANDS_H
#define HEDDLE_CLI_COMMANDS_H

#include "options/options.h"

int run_audit(const struct options *options);
int run_fuzz(const struct options *options);
int run_test(const struct options *options);
int run_replay(const struct options *options);
int run_minimize(const struct options *options);
int run_merge(const struct options *options);

#endif
