// The steps of a run, as report.html and the Chrome trace show them. page/types.js describes the fields.
#ifndef HEDDLE_EXPLAIN_TIMELINE_H
#define HEDDLE_EXPLAIN_TIMELINE_H

#include "explain/story.h"

// Of a longer run, the last steps are kept, and those around each deciding choice and earlier access.
enum { TIMELINE_STEPS = 20000 };

json_t *timeline_of(const struct story *story);

#endif
