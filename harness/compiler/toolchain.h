/* Where clang, its sanitizers and heddle's own parts are. */
#ifndef HEDDLE_COMPILER_TOOLCHAIN_H
#define HEDDLE_COMPILER_TOOLCHAIN_H

#include <stdbool.h>

#include "support/words.h"

struct toolchain {
    const char *clang;
    const char *parts;
    const char *sanitizer; /* thread, address or none */
    bool is_cxx;
};

struct toolchain toolchain_find(bool is_cxx);
/* These two end the program if the file is missing, unless it is optional: then they return NULL. */
enum need { OPTIONAL, REQUIRED };
const char *toolchain_part(const struct toolchain *toolchain, const char *name, enum need need);
const char *toolchain_sanitizer_archive(const struct toolchain *toolchain, const char *name, enum need need);
/* Debian holds the libomp of only one LLVM at a time. These flags lead to it, if it is not this clang's. */
struct words toolchain_openmp_flags(void);

#endif
