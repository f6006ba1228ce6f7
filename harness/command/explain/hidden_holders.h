// Who is in a thread's way, where the runtime cannot say.
#ifndef HEDDLE_EXPLAIN_HIDDEN_HOLDERS_H
#define HEDDLE_EXPLAIN_HIDDEN_HOLDERS_H

#include "explain/traced_run.h"

// Works that out for readers that are queued behind a writer, and for locks that a program builds from an
// atomic word and a futex. The latter count only where they close a cycle: the word may be no lock.
void find_hidden_holders(struct traced_run *run);

#endif
