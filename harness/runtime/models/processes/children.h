// Other processes that the program starts. Those that are not followed (relatives.h) are outsiders: they run
// outside the schedule, in real time.
#ifndef HEDDLE_MODELS_PROCESSES_CHILDREN_H
#define HEDDLE_MODELS_PROCESSES_CHILDREN_H

#include "base/common.h"

#include <sys/types.h>

// children.c
uint32_t children_started(void);
// Called before a child is started, and before this process becomes another program.
void prepare_for_child(bool is_followed);
void prepare_for_exec(void);
// The run gets an outsider, which is a blind spot.
void note_outsider(void);
// An outsider has been started as a child of this process.
void add_child(pid_t child);
// A child that is followed has been started, and may be the first to go on.
void after_starting_member(void);
// Whether an outsider is alive among this process's own children.
bool has_own_outsiders(void);
// The same for the whole run.
bool has_live_outsiders(void);
void forget_children(void);
bool has_live_children(void);
// For a signal to the process's own group.
void signal_children(int signal);
// The run is ending: a search must not pile up the children that its runs leave behind.
void leave_children(void);
// Goes on after a handler, and returns the child's status, or -1.
int wait_for_child(pid_t child);

// locks/named_semaphores.c: tells the other processes of the run that this one has some.
void share_named_semaphores(void);

// fork.c
// Forgets what a module that is being unloaded has given to pthread_atfork.
void drop_fork_handlers(const void *module);
// Whether this process is a fork that is an outsider.
bool is_forked_child(void);
// Whether the thread with this id stayed behind in the parent when this process was forked.
bool is_left_in_parent(uint32_t id);
// In a forked child: makes the run of its parent inconclusive. `reason` is a clause.
void warn_parent(const char *reason);
// Ends the run if a child has done so.
void check_on_children(void);

#endif
