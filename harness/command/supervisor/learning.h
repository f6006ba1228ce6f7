// Learns from a failing run which of its lines are complaints, and which failures of its children are
// harmless.
#ifndef HEDDLE_SUPERVISOR_LEARNING_H
#define HEDDLE_SUPERVISOR_LEARNING_H

#include "supervisor/runner.h"

// `runner` gives the program, its rules and what is known. Returns whether the run would end otherwise now.
bool learn_from(const struct channel *failure, const struct runner *runner);

#endif
