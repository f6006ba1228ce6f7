// What heddle provides so that each run has files and ports of its own: see protocol/ledger.h.
#ifndef HEDDLE_SUPERVISOR_WORLDS_H
#define HEDDLE_SUPERVISOR_WORLDS_H

#include "protocol/ledger.h"

// Fills in a new worker's. Returns a descriptor that reserves its ports until it is closed, or -1.
int world_configure(struct world_settings *settings);
// Says, once for each, if runs have left very much in the real files, or if that has failed.
void warn_of_outputs(void);

#endif
