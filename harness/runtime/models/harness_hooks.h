// What the worker needs of the hooks for tests.
#ifndef HEDDLE_MODELS_HARNESS_HOOKS_H
#define HEDDLE_MODELS_HARNESS_HOOKS_H

// Lists the states that the program names with HEDDLE_REACH in the channel, none of them reached.
void list_goals(void);

#endif
