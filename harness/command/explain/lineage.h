// A run may have several processes, and go on long after its failure. Its story is that of one process, with
// what came before its fork, up to the failure.
#ifndef HEDDLE_EXPLAIN_LINEAGE_H
#define HEDDLE_EXPLAIN_LINEAGE_H

#include "explain/traced_run.h"

// In this order, as the run is loaded. The first opens the symbols.
void choose_process(struct traced_run *run, const struct channel *channel, bool is_plain);
void keep_lineage(struct traced_run *run, const struct channel *channel);
void mark_threads_left_behind(struct traced_run *run);

#endif
