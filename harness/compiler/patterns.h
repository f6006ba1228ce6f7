/* Short lists written in place, and matching words against them. */
#ifndef HEDDLE_COMPILER_PATTERNS_H
#define HEDDLE_COMPILER_PATTERNS_H

#include <fnmatch.h>
#include <stdbool.h>
#include <stddef.h>

#define LIST(...) ((char *const *)(const char *const[]){__VA_ARGS__, NULL})

/* Whether the word fits one of the shell patterns. */
static inline bool matches(const char *word, char *const *patterns) {
    for (; *patterns; patterns++)
        if (fnmatch(*patterns, word, 0) == 0) return true;
    return false;
}

#endif
