// Allocation for the commands. Running out of memory ends the process with exit status 2.
#ifndef HEDDLE_SUPPORT_ALLOCATION_H
#define HEDDLE_SUPPORT_ALLOCATION_H

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

static inline uint32_t at_most(uint32_t count, uint32_t limit) { return count < limit ? count : limit; }

// Returns `pointer`, which an allocating call has just given.
__attribute__((returns_nonnull)) void *allocated(void *pointer);
__attribute__((returns_nonnull)) void *allocate_zeroed(size_t count, size_t size);
// Makes room for one more in an array of `count` items that only this function has ever sized.
__attribute__((returns_nonnull)) void *grow_array(void *items, size_t count, size_t size);
// Adds an element to an array that only ever grows this way.
#define APPEND(array, count, ...)                                                                            \
    ((array) = grow_array((array), (count), sizeof(__typeof__(*(array)))), (array)[(count)++] = (__VA_ARGS__))

__attribute__((returns_nonnull)) char *copy_text(const char *text);
__attribute__((format(printf, 1, 2), returns_nonnull)) char *format_text(const char *format, ...);

__attribute__((format(printf, 1, 0), returns_nonnull)) char *format_text_list(const char *format,
                                                                              va_list arguments);
void free_text_at(char **text);
// Declares a string that is freed at the end of its scope.
#define SCOPED_TEXT __attribute__((cleanup(free_text_at))) char *

#endif
