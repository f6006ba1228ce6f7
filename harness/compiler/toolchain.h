/* Where clang, its sanitizers and heddle's own parts are. */
#ifndef HEDDLE_COMPILER_TOOLCHAIN_H
#define HEDDLE_COMPILER_TOOLCHAIN_H

#include <stdbool.h>

#include "support/words.h"

struct toolchain {
    const char *clang;
    const char *parts;     /* the folder lib/heddle */
    const char *sanitizer; /* thread, address or none */
    bool is_cxx;
};

struct toolchain toolchain_find(bool is_cxx);
/* The path of a file in lib/heddle. Ends the program if it is missing. */
const char *toolchain_part(const struct toolchain *toolchain, const char *name);
/* The path of an archive of clang's. If it is missing, this ends the program, or returns NULL if optional. */
enum need { OPTIONAL, REQUIRED };
const char *toolchain_sanitizer_archive(const struct toolchain *toolchain, const char *name, enum need need);
/* Debian holds the libomp of only one LLVM at a time. These flags lead to it, if it is not this clang's. */
struct words toolchain_openmp_flags(void);

#endif
