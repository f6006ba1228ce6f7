// Ties departures to the functions and objects that they are about, and finds those again in another build.
#ifndef HEDDLE_EXPLAIN_ANCHORS_H
#define HEDDLE_EXPLAIN_ANCHORS_H

#include "explain/traced_run.h"
#include "schedule_file/departures.h"

// For the departures that the run took.
struct anchors anchors_of(struct traced_run *run);
// Gives each departure the count at which the traced run in `channel` met its anchor, and returns whether any
// has changed. `is_met` has room for a flag for each.
bool move_to_anchors(const struct channel *channel, struct departures *departures,
                     const struct anchors *anchors, bool *is_met);

#endif
