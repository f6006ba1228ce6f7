// Where a thread may be interrupted: by a signal's handler, or by an asynchronous cancel.
#ifndef HEDDLE_MEMORY_HANDLERS_H
#define HEDDLE_MEMORY_HANDLERS_H

#include <stdbool.h>
#include <stdint.h>

void enter_handler(void);
void leave_handler(bool has_changed_errno);
// No hook sees the C library set errno, so its readers become steps once a handler has left it changed.
void note_reading_of_errno(uintptr_t code);
// The running thread jumps, perhaps out of all its handlers.
void abandon_handlers(void);
bool is_in_handler(void);

// With an asynchronous cancel, the running thread may end between any two of its writes.
void set_cancellable_anywhere(bool cancellable);
bool is_cancellable_anywhere(void);

#endif
