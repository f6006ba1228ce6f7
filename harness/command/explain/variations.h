// Words for the choices in which the system behaves in another of its legal ways, or a call fails.
#ifndef HEDDLE_EXPLAIN_VARIATIONS_H
#define HEDDLE_EXPLAIN_VARIATIONS_H

#include "explain/traced_run.h"

// The event is a departure with ACTION_VARY.
const char *variation_phrase(struct traced_run *run, const struct event *event);

#endif
