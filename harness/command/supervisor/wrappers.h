// Scripts and other launchers that are given as the program.
#ifndef HEDDLE_SUPERVISOR_WRAPPERS_H
#define HEDDLE_SUPERVISOR_WRAPPERS_H

#include "supervisor/program.h"

// Runs it once. If it only prepares the ground and then becomes a program of heddle-cc's, as libtool's
// wrappers do, it is left to do that uncontrolled, once for each worker. Any other is followed in every run.
void see_through_launcher(struct program *program, const struct options *options);

#endif
