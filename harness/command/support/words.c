// Lists of strings.
#include "support/words.h"

#include "support/allocation.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void take(struct words *words, char *word) {
    words->items = grow_array(words->items, words->count + 1, sizeof(char *));
    words->items[words->count++] = word;
    words->items[words->count] = NULL;
}

void words_add(struct words *words, const char *word) { take(words, copy_text(word)); }

void words_add_format(struct words *words, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    take(words, format_text_list(format, arguments));
    va_end(arguments);
}

void words_add_all(struct words *words, char *const *more) {
    for (; more && *more; more++) words_add(words, *more);
}

bool words_contain(const struct words *words, const char *word) {
    for (size_t i = 0; i < words->count; i++)
        if (strcmp(words->items[i], word) == 0) return true;
    return false;
}

void words_free(struct words *words) {
    for (size_t i = 0; i < words->count; i++) free(words->items[i]);
    free(words->items);
    *words = (struct words){0};
}
