// What a signal's handler shares with the code that it interrupts.
#ifndef HEDDLE_MEMORY_HANDLERS_H
#define HEDDLE_MEMORY_HANDLERS_H

#include <stdbool.h>

void enter_handler(void);
void leave_handler(void);
// The running thread jumps, perhaps out of all its handlers.
void abandon_handlers(void);
bool is_in_handler(void);

#endif
