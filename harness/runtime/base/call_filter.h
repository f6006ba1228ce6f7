// A seccomp filter that turns some system calls into SIGSYS, where they are made by certain code.
#ifndef HEDDLE_CALL_FILTER_H
#define HEDDLE_CALL_FILTER_H

#include "base/common.h"

// Tells the handler of SIGSYS, in `si_errno`, which filter has trapped the call.
enum filter_mark { MARK_OF_RAW_CALLS = 0x4865, MARK_OF_THE_WORLD };

// Name all the calls to trap first, and then the code in which they are trapped.
void filter_begin(enum filter_mark mark);
void filter_add_call(uint32_t number);
// Only if this argument has one of the bits or, without `has_any`, none of them.
void filter_add_call_if(uint32_t number, unsigned argument, bool has_any, uint32_t bits);
void filter_add_code(struct range code);
// Adds the code of the executable and its libraries that may make system calls by itself.
void filter_add_program(void);
// Returns false if the kernel refuses.
bool filter_install(void);

// Whether the code of those modules holds these bytes anywhere.
bool program_may_hold(const char *instruction);

#endif
