// --faults memory. Rebuilt code asks here which function to call in the place of one that allocates.
#include "memory/heap.h"
#include "protocol/instrumentation.h"
#include "scheduler/scheduler.h"

#include <errno.h>

static void *return_null(void) {
    errno = ENOMEM;
    return NULL;
}

static int return_error(void) { return ENOMEM; }

// A program's new-handler may find memory, so that its `new` never fails.
static void *failure_of(enum allocator allocator) {
    if (allocator == ALLOCATOR_RETURNS_NULL) return (void *)return_null;
    if (allocator == ALLOCATOR_RETURNS_ERROR) return (void *)return_error;
    return get_new_handler && !get_new_handler() ? (void *)throw_bad_alloc : NULL;
}

EXPORT void *__heddle_allocator(void *function, unsigned allocator) {
    if (!may_meet_fault(FAULT_MEMORY) || !self) return function;
    void *failure = failure_of(allocator);
    return failure && meet_fault(FAULT_MEMORY, 1) ? failure : function;
}
