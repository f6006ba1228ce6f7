// The holders of libheddle's mutexes. To the runtime, libheddle's mutex is only atomics and a futex. Its
// calls show in the stacks, though, and that is enough to tell who holds it and who waits for it.
#ifndef HEDDLE_EXPLAIN_LIBRARY_LOCKS_H
#define HEDDLE_EXPLAIN_LIBRARY_LOCKS_H

#include "explain/traced_run.h"

// Adds the ACQUIRE and RELEASE events that a pthread mutex would have, and says in whose way a stuck thread
// is.
void add_library_locks(struct traced_run *run);

#endif
