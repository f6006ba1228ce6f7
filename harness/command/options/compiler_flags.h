// The words of `heddle audit` that are meant for the compiler.
#ifndef HEDDLE_OPTIONS_COMPILER_FLAGS_H
#define HEDDLE_OPTIONS_COMPILER_FLAGS_H

#include <stddef.h>

// How many of `words` make up one flag of the compiler's, or 0 if the first is none.
size_t compiler_flag_length(char *const *words);

#endif
