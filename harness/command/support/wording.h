// Keeps what comes from the user's program as text, and puts numbers and paths into words.
#ifndef HEDDLE_SUPPORT_WORDING_H
#define HEDDLE_SUPPORT_WORDING_H

#include "support/files.h"
#include "support/plain_text.h"
#include "support/pool.h"

#include <stdbool.h>
#include <stdint.h>

// Valid UTF-8 on one line: invalid bytes, control characters and marks that reorder text become \xNN.
char *printable(struct pool *pool, const char *text);
// Likewise, but newlines and tabs stay, and there may be NUL bytes.
char *printable_lines(struct pool *pool, const char *bytes, size_t size);
// One word for the shell. A word that is not printable is written as $'...'.
const char *shell_word(struct pool *pool, const char *word);
// How many characters the UTF-8 `text` has.
size_t text_width(const char *text);

const char *grouped(struct pool *pool, uint64_t number);                       // "1,108"
const char *counted(struct pool *pool, uint64_t number, const char *noun);     // "1 run", "1,108 runs"
const char *duration(struct pool *pool, double seconds);                       // "0.04 s"
const char *listed(struct pool *pool, const char *const *items, size_t count); // "a, b and c"
// `list`, `separator` and `item`, or just `item` after an empty list.
const char *joined(struct pool *pool, const char *list, const char *separator, const char *item);

bool starts_with_any(const char *text, const char *const *prefixes); // the list ends with NULL
bool contains_any(const char *text, const char *const *parts);       // likewise
// The rest of `path` if it is inside `directory`, and else all of it.
const char *path_within(const char *path, const char *directory);
// Numbers within the texts sort by their value.
void sort_texts(const char **texts, size_t count);

#endif
