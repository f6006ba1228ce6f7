// Other processes that the program starts. They run outside the schedule, in real time.
#ifndef HEDDLE_MODELS_PROCESSES_CHILDREN_H
#define HEDDLE_MODELS_PROCESSES_CHILDREN_H

#include "base/common.h"

#include <sys/types.h>

// children.c
uint32_t children_started(void);
// Called before a child is started, and after it has been.
void prepare_for_child(void);
void add_child(pid_t child);
void forget_children(void);
bool has_live_children(void);
void signal_children(int signal);
// The run is ending: a search must not pile up the children that its runs leave behind.
void leave_children(void);
// Goes on after a handler, and returns the child's status, or -1.
int wait_for_child(pid_t child);

// fork.c
bool is_forked_child(void);
// In a forked child: makes the run of its parent inconclusive. `reason` is a clause.
void warn_parent(const char *reason);
// Ends the run if a child has done so.
void check_on_children(void);

// spawn.c: keeps a preloaded runtime out of the programs that the program starts.
void hide_preload_from_children(void);

#endif
