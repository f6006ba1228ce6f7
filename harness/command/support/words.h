// A growing list of strings, such as a command line.
#ifndef HEDDLE_SUPPORT_WORDS_H
#define HEDDLE_SUPPORT_WORDS_H

#include <stdbool.h>
#include <stddef.h>

// All zero is the empty list. Once it has a word, `items` ends with NULL.
struct words {
    char **items;
    size_t count;
};

// These copy what they add.
void words_add(struct words *words, const char *word);
__attribute__((format(printf, 2, 3))) void words_add_format(struct words *words, const char *format, ...);
// `more` is NULL, or ends with NULL.
void words_add_all(struct words *words, char *const *more);
bool words_contain(const struct words *words, const char *word);
void words_free(struct words *words);

#define SCOPED_WORDS __attribute__((cleanup(words_free))) struct words

#endif
