// Finds the complaints of a home-made framework: lines that sound like one, and that no passing run prints.
#include "frameworks/framework.h"

#include <ctype.h>

static bool names_source_line(const char *line) {
    for (size_t at = 0; line[at]; at++)
        if (is_digit_byte(line[at]) && is_line_number(line, at)) return true;
    return false;
}

static bool sounds_like_failure(const char *line) {
    static const char *const words[] = {"fail",  "error",    "not ok", "assert",    "expect",
                                        "wrong", "mismatch", "fatal",  "bad ",      "lost",
                                        "bug",   "violat",   "want",   "incorrect", "should"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strcasestr(line, words[i])) return true;
    return false;
}

static bool begin_alike(const char *one, const char *other) {
    while (*one && *one == *other && !isalpha((unsigned char)*one)) one++, other++;
    size_t length = 0;
    while (isalpha((unsigned char)one[length])) length++;
    return length && strncmp(one, other, length) == 0 && !isalpha((unsigned char)other[length]);
}

// The last line is often a count of the failures.
static bool is_another_check(const struct output *output, size_t first, size_t index) {
    const char *line = output->lines[index], *model = output->lines[first];
    if (names_source_line(model))
        return names_source_line(line) && (index > first + 1 || begin_alike(line, model));
    return index + 1 < output->count && begin_alike(line, model) && sounds_like_failure(line);
}

size_t find_own_complaints(const struct output *output, const struct lore *lore, bool are_known,
                           size_t *indices, size_t limit) {
    enum { FEW_LINES = 3 };
    size_t count = 0, unusual = 0, first_unusual = 0;
    for (size_t i = 0; i < output->count && count < limit; i++) {
        if (!*output->lines[i] || line_set_has(&lore->harmless, output->keys[i])) continue;
        if (!unusual++) first_unusual = i;
        if (count
                ? is_another_check(output, indices[0], i)
                : sounds_like_failure(output->lines[i]) || (are_known && names_source_line(output->lines[i])))
            indices[count++] = i;
    }
    if (!count && are_known && unusual && unusual <= FEW_LINES) indices[count++] = first_unusual;
    return count;
}
