// Decodes text, and cuts it into lines and words.
#include "support/plain_text.h"

#include "support/allocation.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t\f\v\x1a"
#define REPLACEMENT "\xef\xbf\xbd"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"

enum { REPLACEMENT_SIZE = sizeof REPLACEMENT - 1 };

struct encoding {
    const char *name;
    size_t unit;
};

// Without a byte-order mark, the zero bytes of the first two characters, which are ASCII, tell the encoding.
static struct encoding wide_encoding(const char *bytes, size_t size) {
    if (size < 4) return (struct encoding){0};
    unsigned zeros = 0;
    for (size_t i = 0; i < 4; i++) zeros = zeros << 1 | (bytes[i] == 0);
    bool little = memcmp(bytes, "\xff\xfe", 2) == 0;
    if (zeros == 0x7 || (little && zeros == 0x3)) return (struct encoding){"UTF-32LE", 4};
    if (zeros == 0xe || memcmp(bytes, "\0\0\xfe\xff", 4) == 0) return (struct encoding){"UTF-32BE", 4};
    if (zeros == 0x5 || little) return (struct encoding){"UTF-16LE", 2};
    if (zeros == 0xa || memcmp(bytes, "\xfe\xff", 2) == 0) return (struct encoding){"UTF-16BE", 2};
    return (struct encoding){0};
}

// Returns NULL if the C library lacks the encoding.
static char *convert(struct encoding encoding, const char *bytes, size_t *size) {
    iconv_t converter = iconv_open("UTF-8", encoding.name);
    if ((intptr_t)converter == -1) return NULL;
    size_t left = *size;
    size_t room = 2 * left + REPLACEMENT_SIZE;
    char *converted = allocate_zeroed(room, 1);
    char *from = (char *)bytes;
    char *to = converted;
    while (iconv(converter, &from, &left, &to, &room) == (size_t)-1) {
        size_t skipped = left < encoding.unit ? left : encoding.unit;
        from += skipped;
        left -= skipped;
        to = mempcpy(to, REPLACEMENT, REPLACEMENT_SIZE);
        room -= REPLACEMENT_SIZE;
    }
    iconv_close(converter);
    *size = (size_t)(to - converted);
    return converted;
}

static bool skip(const char **at, const char *end, const char *expected) {
    size_t size = strlen(expected);
    if (**at != *expected || (size_t)(end - *at) < size || memcmp(*at, expected, size) != 0) return false;
    *at += size;
    return true;
}

char *decode_text(const char *bytes, size_t size) {
    struct encoding encoding = wide_encoding(bytes, size);
    SCOPED_TEXT converted = encoding.name ? convert(encoding, bytes, &size) : NULL;
    const char *at = converted ? converted : bytes;
    const char *end = at + size;
    char *text = allocate_zeroed(size + 1, REPLACEMENT_SIZE);
    for (char *to = text; at < end;) {
        if (skip(&at, end, BYTE_ORDER_MARK)) continue;
        if (skip(&at, end, "\r\n") || skip(&at, end, "\r")) {
            *to++ = '\n';
        } else if (skip(&at, end, NO_BREAK_SPACE)) {
            *to++ = ' ';
        } else if (*at) {
            *to++ = *at++;
        } else {
            to = mempcpy(to, REPLACEMENT, REPLACEMENT_SIZE);
            at++;
        }
    }
    return text;
}

char *trim(char *text) {
    text += strspn(text, BLANKS);
    size_t length = strlen(text);
    while (length && strchr(BLANKS, text[length - 1])) length--;
    text[length] = '\0';
    return text;
}

char *next_line(struct lines *lines) {
    while (lines->rest && *lines->rest) {
        char *line = strsep(&lines->rest, "\n");
        lines->number++;
        line[strcspn(line, "#")] = '\0';
        line = trim(line);
        if (*line) return line;
    }
    return NULL;
}

char *next_word(char **line) {
    char *word = *line + strspn(*line, BLANKS);
    *line = word + strcspn(word, BLANKS);
    if (**line) *(*line)++ = '\0';
    return word;
}

bool starts_with(const char *text, const char *start) { return strncmp(text, start, strlen(start)) == 0; }

bool ends_with(const char *text, const char *end) {
    size_t length = strlen(text);
    return length >= strlen(end) && strcmp(text + length - strlen(end), end) == 0;
}

bool parse_count(const char *text, uint64_t most, uint64_t *count) {
    if (!*text || text[strspn(text, "0123456789")]) return false;
    errno = 0;
    *count = strtoull(text, NULL, 10);
    return errno == 0 && *count <= most;
}

char *make_printable(char *text) {
    for (char *at = text; *at; at++)
        if ((unsigned char)*at < ' ' || *at == '\x7f') *at = '?';
    return text;
}

// FNV-1a, which may be continued from any earlier result.
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size) {
    hash ^= UINT64_C(0xcbf29ce484222325);
    for (size_t i = 0; i < size; i++) hash = (hash ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001b3);
    return hash;
}

bool is_among(const char *word, size_t length, const char *list) {
    SCOPED_TEXT padded = format_text(" %.*s ", (int)length, word);
    return !memchr(word, ' ', length) && strstr(list, padded);
}

// Only the last star is ever retried, so no pattern takes exponential time.
bool matches_start(const char *pattern, const char *text, const char *enders, char separator) {
    const char *after_star = NULL;
    const char *starred = NULL;
    while (*pattern || !strchr(enders, *text)) {
        if (*pattern == '*') {
            after_star = ++pattern;
            starred = text;
        } else if (*text && *pattern == *text) {
            pattern++;
            text++;
        } else if (after_star && *starred && *starred != separator) {
            pattern = after_star;
            text = ++starred;
        } else {
            return false;
        }
    }
    return true;
}
