// The holders of locks that a program builds from an atomic word and a futex.
#ifndef HEDDLE_EXPLAIN_FUTEX_LOCKS_H
#define HEDDLE_EXPLAIN_FUTEX_LOCKS_H

#include "explain/traced_run.h"

// Says in whose way a sleeper on a futex is, but only where that closes a cycle: the word may be no lock.
void find_holders_of_futex_locks(struct traced_run *run);

#endif
