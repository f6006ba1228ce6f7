// Findings that a user has set aside. Each line of the file is KIND:PATTERN; see docs/commands.md.
#ifndef HEDDLE_CAMPAIGN_SUPPRESSIONS_H
#define HEDDLE_CAMPAIGN_SUPPRESSIONS_H

#include "support/words.h"

#include <stdbool.h>
#include <stddef.h>

struct suppressions {
    struct suppression {
        const char *kind; // NULL for any
        char *pattern;
        char *text; // the line
        bool is_used;
    } * items;
    size_t count;
};

// What a suppression is compared with. `places` and `functions` are separated by spaces.
struct finding_names {
    const char *kind, *id, *places, *functions;
    struct words paths, headers; // as in an explanation
    const char *folder;          // the current one
};

// Cuts `text` up. Returns NULL, or what is wrong at `line`, for the caller to free.
char *parse_suppressions(char *text, struct suppressions *suppressions, size_t *line);
// Marks every suppression that matches as used.
bool is_suppressed(struct suppressions *suppressions, const struct finding_names *finding);
void suppressions_free(struct suppressions *suppressions);

#endif
