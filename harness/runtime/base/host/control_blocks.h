// glibc's control block of a thread, made without a thread, so that a fiber has real thread-locals.
#ifndef HEDDLE_CONTROL_BLOCKS_H
#define HEDDLE_CONTROL_BLOCKS_H

#include "base/run_state.h"

// Once, on the main thread. Returns NULL, or how the C library differs from what is assumed here.
const char *control_blocks_prepare(void);
// The room that one takes with its thread-locals.
size_t control_block_room(void);
// Those come first, so this is also where in that room the thread pointer lies.
size_t static_locals_size(void);

// Makes one in zeroed memory. From then on the loader knows of it.
void make_control_block(char *pointer);
// Gives it the state of a new thread's.
void renew_control_block(char *pointer);
// The same for the thread-locals of all modules, which is slow.
void renew_all_thread_locals(char *pointer);
// What may change in the running thread's.
void visit_control_block(range_visitor *visit);

#endif
