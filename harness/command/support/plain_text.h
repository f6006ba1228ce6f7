// Reading the line-based files that people edit, however their editor saved them.
#ifndef HEDDLE_SUPPORT_PLAIN_TEXT_H
#define HEDDLE_SUPPORT_PLAIN_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Returns `bytes` as one string whose lines end with '\n', for the caller to free. UTF-16 and UTF-32 become
// UTF-8, a byte-order mark goes and a no-break space becomes a space. Anything else is left as it is, but for
// a NUL or an undecodable unit, which becomes U+FFFD so that the line it damages is seen.
char *decode_text(const char *bytes, size_t size);

struct lines {
    char *rest;
    size_t number; // of the line last returned, from 1
};

// Cuts off the next line that holds more than blanks and a # comment, and returns it without those.
char *next_line(struct lines *lines);
// Cuts off the next blank-separated word. At the end it returns an empty string.
char *next_word(char **line);
char *trim(char *text);

bool starts_with(const char *text, const char *start);
bool ends_with(const char *text, const char *end);
// Whether the first `length` bytes of `word` are in `list`, which has a space before and after each word.
bool is_among(const char *word, size_t length, const char *list);
// Whether `pattern` matches the start of `text`, up to one of `enders` or its end. A star stands for any part
// that has no `separator` in it.
bool matches_start(const char *pattern, const char *text, const char *enders, char separator);

// Accepts decimal digits and nothing else.
bool parse_count(const char *text, uint64_t most, uint64_t *count);
// Replaces control characters, so that the text stays on its line and cannot drive a terminal.
char *make_printable(char *text);
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size);

#endif
