// Reads what the reports of all frameworks have in common.
#include "frameworks/framework.h"

#include <stdlib.h>

const char *after_start(const char *text, const char *start) {
    return starts_with(text, start) ? text + strlen(start) : NULL;
}

const char *without_colours(struct pool *pool, const char *text, size_t size) {
    char *plain = pool_allocate(pool, size + 1, 1), *to = plain;
    for (const char *end = text + size; text < end; text++) {
        if (*text == '\033')
            while (text + 1 < end && *text != 'm') text++;
        else if (*text && *text != '\r')
            *to++ = *text;
    }
    return plain;
}

const char *read_place(struct pool *pool, const char *text, struct failed_check *check) {
    for (const char *colon = text; (colon = strchr(colon, ':')); colon++) {
        size_t digits = strspn(colon + 1, "0123456789");
        if (colon == text || !digits || colon[digits + 1] != ':') continue;
        check->file = pool_format(pool, "%.*s", (int)(colon - text), text);
        check->line = (unsigned)strtoul(colon + 1, NULL, 10);
        return colon + digits + 2;
    }
    return NULL;
}

const char *joined_lines(const struct output *output, size_t first, const char *const *enders) {
    enum { MOST_LINES = 12 };
    const char *whole = "";
    for (size_t i = first; i < output->count && i < first + MOST_LINES; i++) {
        const char *line = trim(pool_format(output->pool, "%s", output->lines[i]));
        if (!*line || contains_any(line, enders)) break;
        const char *value = after_start(line, "Which is: ");
        whole = value ? pool_format(output->pool, "%s (which is %s)", whole, value)
                      : joined(output->pool, whole, ends_with(whole, ":") ? " " : ", ", line);
    }
    return whole;
}

char *escaped(const char *name, const char *special) {
    char *text = allocate_zeroed(2 * strlen(name) + 1, 1);
    for (char *to = text; *name; *to++ = *name++)
        if (strchr(special, *name)) *to++ = '\\';
    return text;
}

const char *title_above(struct sources *sources, const struct frame *frame, const char *const *macros) {
    const struct source_file *file = frame->file ? source_file(sources, frame->file) : NULL;
    for (size_t line = file && frame->line <= file->line_count ? frame->line : 0; line-- > 0;) {
        if (!contains_any(file->lines[line], macros)) continue;
        const char *quote = strchr(file->lines[line], '"');
        if (!quote && line + 1 < file->line_count) quote = strchr(file->lines[line + 1], '"');
        return quote ? pool_format(sources->pool, "%.*s", (int)strcspn(quote + 1, "\""), quote + 1) : NULL;
    }
    return NULL;
}
