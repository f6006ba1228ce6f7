// Shared by the two files that deal with ThreadSanitizer.
#ifndef HEDDLE_SANITIZER_THREAD_SANITIZER_H
#define HEDDLE_SANITIZER_THREAD_SANITIZER_H

#include "sanitizer/sanitizer.h"

// Set by a report, and cleared at the end of the run.
extern bool shadow_is_marked;

// The id of the thread that the sanitizer knows by this number.
uint32_t thread_with_number(int number);

#endif
