// What heddle can do with a program that the program starts.
#ifndef HEDDLE_MODELS_EXECUTABLES_H
#define HEDDLE_MODELS_EXECUTABLES_H

#include "base/command_link.h"
#include "protocol/launchers.h"

enum executable_kind {
    EXECUTABLE_MISSING,
    EXECUTABLE_OUTSIDER,
    EXECUTABLE_PLAIN, // it is followed with the runtime preloaded
    EXECUTABLE_BUILT, // by heddle-cc
};

// The system's own tools are outsiders, unless `follows_any` or they are launchers.
enum executable_kind inspect_executable(const char *path, bool follows_any);
// Looks it up as execvp does. Returns `name` if there is none.
const char *find_executable(const char *name, char buffer[PATH_SIZE]);

// What makes a program of this kind join the run as that member.
char *const *environment_for_member(char *const *environment, enum executable_kind kind, uint32_t number);
// Keeps a preloaded runtime out of the program's own environment.
void hide_preload_from_children(void);

#endif
