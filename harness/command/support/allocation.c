// Allocation that never returns NULL.
#include "support/allocation.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *allocated(void *pointer) {
    if (pointer) return pointer;
    fputs("heddle: out of memory\n", stderr);
    exit(2);
}

void *allocate_zeroed(size_t count, size_t size) { return allocated(calloc(count ? count : 1, size)); }

void *grow_array(void *items, size_t count, size_t size) {
    // The capacity is the next power of two, so it need not be stored.
    if (items && (count & (count - 1))) return items;
    return allocated(reallocarray(items, count ? 2 * count : 1, size));
}

char *copy_text(const char *text) { return allocated(strdup(text)); }

char *format_text_list(const char *format, va_list arguments) {
    char *text = NULL;
    return allocated(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

char *format_text(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = format_text_list(format, arguments);
    va_end(arguments);
    return text;
}

void free_text_at(char **text) { free(*text); }
