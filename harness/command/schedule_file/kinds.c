// The table of the kinds of finding.
#include "schedule_file/kinds.h"

#include <string.h>

static const char *const names[] = {
    [END_DEADLOCK] = "deadlock",
    [END_LOST_WAKEUP] = "lost-wakeup",
    [END_LIVELOCK] = "livelock",
    [END_STARVATION] = "starvation",
    [END_ASSERTION] = "assertion",
    [END_CRASH] = "crash",
    [END_EXIT_STATUS] = "exit-status",
    [END_DATA_RACE] = "data-race",
    [END_USE_AFTER_FREE] = "use-after-free",
    [END_MEMORY_ERROR] = "memory-error",
    [END_MISUSE] = "misuse",
    [END_NOT_LINEARIZABLE] = "not-linearizable",
};

const char *kind_name(unsigned ending) { return ending_is_finding(ending) ? names[ending] : NULL; }

enum ending kind_named(const char *name) {
    for (enum ending ending = END_DEADLOCK; ending < ENDING_COUNT; ending++)
        if (ending_is_finding(ending) && strcmp(name, names[ending]) == 0) return ending;
    return END_NONE;
}
