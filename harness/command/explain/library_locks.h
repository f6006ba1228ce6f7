// The holders of libheddle's locks. The library does not record them, and any thread may unlock.
#ifndef HEDDLE_EXPLAIN_LIBRARY_LOCKS_H
#define HEDDLE_EXPLAIN_LIBRARY_LOCKS_H

#include "explain/traced_run.h"

// Gives each RELEASE to a thread that holds the lock, and says in whose way a stuck thread is.
void find_holders_of_library_locks(struct traced_run *run);

#endif
