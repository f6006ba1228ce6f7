// The names of the kinds of finding, as schedules and suppressions spell them.
#ifndef HEDDLE_SCHEDULE_FILE_KINDS_H
#define HEDDLE_SCHEDULE_FILE_KINDS_H

#include "protocol/channel.h"

// NULL for an ending that is no finding.
const char *kind_name(unsigned ending);
// END_NONE for an unknown name.
enum ending kind_named(const char *name);

#endif
