// Programs whose whole work is to start others.
#ifndef HEDDLE_PROTOCOL_LAUNCHERS_H
#define HEDDLE_PROTOCOL_LAUNCHERS_H

#include <stdbool.h>
#include <string.h>

static inline bool is_launcher(const char *path) {
    static const char *const names[] = {"sh",    "dash",   "bash",   "env",     "timeout", "nice",
                                        "nohup", "setsid", "stdbuf", "taskset", "time",    "xargs"};
    const char *name = path + strlen(path);
    while (name > path && name[-1] != '/') name--;
    for (size_t index = 0; index < sizeof names / sizeof *names; index++)
        if (strcmp(name, names[index]) == 0) return true;
    return false;
}

#endif
