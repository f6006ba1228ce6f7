// Reads suppressions, and matches findings against them.
#include "campaign/suppressions.h"

#include "schedule_file/kinds.h"
#include "support/allocation.h"
#include "support/plain_text.h"

#include <stdlib.h>
#include <string.h>

static char *parse_line(char *line, struct suppressions *suppressions) {
    char *kind = trim(strsep(&line, ":"));
    if (!line)
        return format_text("expected KIND:PATTERN, such as data-race:queue.c, but found `%.40s`",
                           make_printable(kind));
    // `race` is ThreadSanitizer's word, so that its files can be reused.
    struct suppression suppression = {
        .kind = kind_name(strcmp(kind, "race") == 0 ? END_DATA_RACE : kind_named(kind))};
    if (!suppression.kind && strcmp(kind, "*") != 0)
        return format_text("`%.40s` is not a kind of finding, such as data-race, or *", make_printable(kind));
    const char *pattern = trim(line);
    if (!*pattern) return format_text("a function, file, file:line, id or * must follow `%s:`", kind);
    suppression.pattern = copy_text(pattern);
    suppressions->items = grow_array(suppressions->items, suppressions->count, sizeof suppression);
    suppressions->items[suppressions->count++] = suppression;
    return NULL;
}

char *parse_suppressions(char *text, struct suppressions *suppressions, size_t *line) {
    struct lines lines = {0};
    lines.rest = text;
    char *problem = NULL;
    for (char *next = NULL; !problem && (next = next_line(&lines));) problem = parse_line(next, suppressions);
    *line = lines.number;
    return problem;
}

// Whether `pattern` matches the start of `text`, up to one of `enders` or its end. A star stays within one
// name. Only the last star is ever retried, so no pattern takes exponential time.
static bool matches_start(const char *pattern, const char *text, const char *enders) {
    const char *after_star = NULL;
    const char *starred = NULL;
    while (*pattern || !strchr(enders, *text)) {
        if (*pattern == '*') {
            after_star = ++pattern;
            starred = text;
        } else if (*text && *pattern == *text) {
            pattern++;
            text++;
        } else if (after_star && *starred && *starred != ' ') {
            pattern = after_star;
            text = ++starred;
        } else {
            return false;
        }
    }
    return true;
}

static bool matches_any(const char *pattern, const char *list, const char *starters, const char *enders) {
    for (const char *at = list; *at; at++)
        if ((at == list || strchr(starters, at[-1])) && matches_start(pattern, at, enders)) return true;
    return false;
}

static bool matches(const char *pattern, const struct finding_names *finding) {
    // Places name a file without its directory.
    const char *file =
        strrchr(pattern, '/') && !ends_with(pattern, "/*") ? strrchr(pattern, '/') + 1 : pattern;
    return strcmp(pattern, "*") == 0 || strcmp(pattern, finding->id) == 0 ||
           (*file && matches_any(file, finding->places, " /", " :+")) ||
           matches_any(pattern, finding->functions, " :", " (<");
}

bool is_suppressed(const struct suppressions *suppressions, const struct finding_names *finding) {
    if (!kind_named(finding->kind)) return false;
    for (size_t i = 0; i < suppressions->count; i++) {
        const struct suppression *suppression = &suppressions->items[i];
        if (suppression->kind && strcmp(suppression->kind, finding->kind) != 0) continue;
        if (matches(suppression->pattern, finding)) return true;
    }
    return false;
}

void suppressions_free(struct suppressions *suppressions) {
    for (size_t i = 0; i < suppressions->count; i++) free(suppressions->items[i].pattern);
    free(suppressions->items);
    *suppressions = (struct suppressions){0};
}
