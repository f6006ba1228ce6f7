// The program's standard input. Every run must see the same standard input, so the program always gets a
// regular file.
#ifndef HEDDLE_SUPERVISOR_STANDARD_INPUT_H
#define HEDDLE_SUPERVISOR_STANDARD_INPUT_H

#include "supervisor/program.h"

#define INPUT_EXTENSION ".stdin"

// Each returns a regular file that is not empty, or NO_INPUT.
int input_from_file(const char *path);
// From --stdin, or else from heddle's own.
int input_from_options(const struct options *options, struct program *program);

// Where the input of the schedule at `path` is kept. The caller frees it.
char *input_path_beside(const char *path);

#endif
