// The ordering that prebuilt code may give. Nobody sees its atomics, so each stay of a thread in a library is
// taken to follow all the earlier ones. Nothing in it can then race with itself, and what its locks guard is
// ordered. A race beside a call shows in the schedules that make the calls in another order.
#ifndef HEDDLE_SCHEDULER_LIBRARIES_H
#define HEDDLE_SCHEDULER_LIBRARIES_H

#include "scheduler/run.h"

// A step, after which the thread runs the code of these libraries, a bit for each.
void enter_libraries(uint64_t libraries, uintptr_t place);
void leave_libraries(void);
// Whether any thread has entered one in this run.
bool has_entered_libraries(void);

// A library's header may hold one half of a lock and its binary the other. So what rebuilt code releases on
// an atomic reaches the libraries, and what it acquires may come from them.
void release_to_libraries(const volatile void *object);
void acquire_from_libraries(void);

#endif
