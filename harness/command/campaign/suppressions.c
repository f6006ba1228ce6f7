// Reads suppressions, and matches findings against them.
#include "campaign/suppressions.h"

#include "schedule_file/kinds.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/plain_text.h"
#include "support/wording.h"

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
    suppression.text = format_text("%s:%s", kind, pattern);
    APPEND(suppressions->items, suppressions->count, suppression);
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

static bool matches_any(const char *pattern, const char *list, const char *starters, const char *enders) {
    for (const char *at = list; *at; at++)
        if ((at == list || strchr(starters, at[-1])) && matches_start(pattern, at, enders, ' ')) return true;
    return false;
}

// The pattern may begin at any folder. With a star in it, that is not one of those that lead to the current
// folder, or `src/*` would match all of a project in /usr/src.
static bool matches_path(const char *pattern, const char *path, const char *folder) {
    // Without debug information there is only a module's name.
    if (!strchr(path, '/'))
        return matches_start(base_name(pattern), path, ":+", '\0') && !strchr(pattern, '*');
    if (*pattern == '/' || *pattern == '*') return matches_start(pattern, path, ":", '\0');
    while (starts_with(pattern, "./") || starts_with(pattern, "../")) pattern = strchr(pattern, '/') + 1;
    const char *start = strchr(pattern, '*') ? path_within(path, folder) : path;
    for (const char *at = start; *at; at++)
        if ((at == start || at[-1] == '/') && matches_start(pattern, at, ":", '\0')) return true;
    return false;
}

static bool matches_paths(const char *pattern, const struct words *paths, const char *folder) {
    SCOPED_TEXT whole = format_text("%s%s", pattern, ends_with(pattern, "/") ? "*" : "");
    for (size_t i = 0; i < paths->count; i++)
        if (matches_path(whole, paths->items[i], folder)) return true;
    return false;
}

static bool matches(const char *pattern, const struct finding_names *finding) {
    if (strcmp(pattern, "*") == 0 || strcmp(pattern, finding->id) == 0) return true;
    if (matches_any(pattern, finding->functions, " :", " (<")) return true;
    bool has_folder = strchr(pattern, '/');
    // Nearly all C++ goes through some header, so a star needs the library's folder there.
    if ((has_folder || !strchr(pattern, '*')) && matches_paths(pattern, &finding->headers, finding->folder))
        return true;
    return has_folder ? matches_paths(pattern, &finding->paths, finding->folder)
                      : matches_any(pattern, finding->places, " /", " :+");
}

bool is_suppressed(struct suppressions *suppressions, const struct finding_names *finding) {
    bool is_matched = false;
    for (size_t i = 0; i < suppressions->count && kind_named(finding->kind); i++) {
        struct suppression *suppression = &suppressions->items[i];
        if (suppression->kind && strcmp(suppression->kind, finding->kind) != 0) continue;
        if (matches(suppression->pattern, finding)) is_matched = suppression->is_used = true;
    }
    return is_matched;
}

void suppressions_free(struct suppressions *suppressions) {
    for (size_t i = 0; i < suppressions->count; i++) {
        free(suppressions->items[i].pattern);
        free(suppressions->items[i].text);
    }
    free(suppressions->items);
    *suppressions = (struct suppressions){0};
}
