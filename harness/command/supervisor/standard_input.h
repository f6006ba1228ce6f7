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

// The file with this extension that goes with a schedule. The caller frees the path.
char *path_beside_schedule(const char *path, const char *extension);

#endif
