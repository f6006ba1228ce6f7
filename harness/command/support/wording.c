// Makes text printable, and words numbers and lists.
#include "support/wording.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool is_harmless(uint32_t code) {
    bool control = code < 0x20 || (code >= 0x7f && code < 0xa0);
    bool reorders = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    bool no_character = (code >= 0xd800 && code <= 0xdfff) || code == 0xfffe || code == 0xffff;
    return !control && !reorders && !no_character && code <= 0x10ffff;
}

// The length of the character at `bytes`, or 0 if its first byte has to be escaped.
static size_t harmless_length(const char *bytes, size_t size) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    unsigned char lead = (unsigned char)bytes[0];
    if (lead < 0x80) return is_harmless(lead);
    size_t length = lead >= 0xf0 ? 4 : 2 + (size_t)(lead >= 0xe0);
    if (lead < 0xc0 || lead >= 0xf8 || length > size) return 0;
    uint32_t code = lead & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        unsigned char next = (unsigned char)bytes[i];
        if ((next & 0xc0) != 0x80) return 0;
        code = code << 6 | (next & 0x3fU);
    }
    return code >= least[length] && is_harmless(code) ? length : 0;
}

// `kept` are control characters that stay, and `escaped` are printable characters that do not.
static char *escape(struct pool *pool, const char *bytes, size_t size, const char *kept,
                    const char *escaped) {
    enum { ESCAPE_LENGTH = 4 };
    char *result = pool_allocate(pool, size + 1, ESCAPE_LENGTH), *end = result;
    for (size_t i = 0; i < size;) {
        size_t length = bytes[i] && strchr(kept, bytes[i]) ? 1 : harmless_length(bytes + i, size - i);
        if (length && !strchr(escaped, bytes[i])) {
            end = mempcpy(end, bytes + i, length);
            i += length;
        } else {
            end += snprintf(end, ESCAPE_LENGTH + 1, "\\x%02x", (unsigned char)bytes[i++]);
        }
    }
    return result;
}

char *printable(struct pool *pool, const char *text) { return escape(pool, text, strlen(text), "", ""); }

char *printable_lines(struct pool *pool, const char *bytes, size_t size) {
    return escape(pool, bytes, size, "\n\t", "");
}

const char *shell_word(struct pool *pool, const char *word) {
    static const char plain[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-+=.,/:@%";
    size_t size = strlen(word);
    if (size && strspn(word, plain) == size) return word;
    if (strcmp(printable(pool, word), word) != 0)
        return pool_format(pool, "$'%s'", escape(pool, word, size, "", "\\'"));
    char *result = pool_allocate(pool, size + 1, 4), *end = result;
    *end++ = '\'';
    for (; *word; word++) end = *word == '\'' ? stpcpy(end, "'\\''") : mempcpy(end, word, 1);
    *end = '\'';
    return result;
}

size_t text_width(const char *text) {
    size_t width = 0;
    for (; *text; text++) width += ((unsigned char)*text & 0xc0) != 0x80;
    return width;
}

const char *grouped(struct pool *pool, uint64_t number) {
    const char *groups = "";
    for (; number >= 1000; number /= 1000)
        groups = pool_format(pool, ",%03" PRIu64 "%s", number % 1000, groups);
    return pool_format(pool, "%" PRIu64 "%s", number, groups);
}

const char *counted(struct pool *pool, uint64_t number, const char *noun) {
    return pool_format(pool, "%s %s%s", grouped(pool, number), noun, number == 1 ? "" : "s");
}

const char *duration(struct pool *pool, double seconds) {
    return pool_format(pool, "%.*f s", seconds < 0.01 ? 3 : 2, seconds);
}

const char *joined(struct pool *pool, const char *list, const char *separator, const char *item) {
    return *list ? pool_format(pool, "%s%s%s", list, separator, item) : item;
}

const char *listed(struct pool *pool, const char *const *items, size_t count) {
    const char *list = "";
    for (size_t i = 0; i < count; i++) list = joined(pool, list, i + 1 == count ? " and " : ", ", items[i]);
    return list;
}

bool starts_with_any(const char *text, const char *const *prefixes) {
    while (*prefixes && !starts_with(text, *prefixes)) prefixes++;
    return *prefixes != NULL;
}

bool contains_any(const char *text, const char *const *parts) {
    while (*parts && !strstr(text, *parts)) parts++;
    return *parts != NULL;
}

const char *path_within(const char *path, const char *directory) {
    size_t length = directory ? strlen(directory) : 0;
    while (length && directory[length - 1] == '/') length--;
    bool inside = length && strncmp(path, directory, length) == 0 && path[length] == '/' && path[length + 1];
    return inside ? path + length + 1 : path;
}

static int compare_texts(const void *left, const void *right) {
    return strverscmp(*(const char *const *)left, *(const char *const *)right);
}

void sort_texts(const char **texts, size_t count) { qsort(texts, count, sizeof *texts, compare_texts); }
