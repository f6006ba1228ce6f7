// What heddle knows of a test framework. A new one is a file here and a line in detection.c.
#ifndef HEDDLE_FRAMEWORKS_FRAMEWORK_H
#define HEDDLE_FRAMEWORKS_FRAMEWORK_H

#include "protocol/channel.h"
#include "support/allocation.h"
#include "support/plain_text.h"
#include "support/wording.h"
#include "support/words.h"
#include "symbols/source.h"

#include <string.h>

// The lines that a run has printed, and the frameworks that may have printed them.
struct output {
    struct pool *pool;
    const char **lines;
    uint64_t *keys;
    size_t count;
    unsigned frameworks; // a bit for each
};

struct failed_check {
    const char *file; // NULL if it is not told
    unsigned line;
    const char *message;
    const char *test; // NULL unless the failure names it
    const struct framework *framework;
};

// Any of the functions may be NULL.
struct framework {
    const char *name;
    const char *markers[2]; // a program that uses it has one of these among its constants or imports

    const char *list_arguments[4], *list_environment[5];
    void (*read_list)(char *output, struct words *names);
    const char *selector; // the start of an argument that selects tests
    void (*select)(const char *name, struct words *arguments, struct words *environment);

    // Whether this line tells of a failed expectation. A crash that the framework has caught is none.
    bool (*read_failure)(const struct output *output, size_t index, struct failed_check *check);
    bool is_told_by_parent; // the test fails in a child, and its parent prints that
    // The name of the test that begins with this line, or of the one whose body this frame is. Else NULL.
    const char *(*read_start)(const struct output *output, size_t index);
    const char *(*test_at)(struct sources *sources, const struct frame *frame);
};

// detection.c

// The first that the program in this file uses, or NULL.
const struct framework *framework_of(const char *path);
struct output output_of_run(struct pool *pool, const struct channel *channel);
bool read_failed_check(const struct output *output, size_t index, struct failed_check *check);
// The last to begin at this line or before it, or NULL.
const char *last_started_test(const struct output *output, size_t index);
const char *test_at_frame(const struct output *output, struct sources *sources, const struct frame *frame);

// report_lines.c: for the frameworks' own files.

// Reads "FILE:LINE:" at the start of `text`, and returns what follows it or NULL.
const char *read_place(struct pool *pool, const char *text, struct failed_check *check);
// The lines from `first` on as one, up to an empty one or one that has any of `enders` in it.
const char *joined_lines(const struct output *output, size_t first, const char *const *enders);
const char *without_colours(struct pool *pool, const char *text, size_t size);
// What follows `start`, or NULL if the text does not begin so.
const char *after_start(const char *text, const char *start);
// `name` with a backslash before each of the `special` characters.
char *escaped(const char *name, const char *special);
// The first string of the nearest macro at or above the frame's line whose name has one of `macros` in it.
const char *title_above(struct sources *sources, const struct frame *frame, const char *const *macros);

// own_words.c: for a program that has a framework of its own.

// Adds the indices of the lines that tell of a failure, if runs that pass print only the `harmless` ones.
// `are_known` says that there have been such runs.
size_t find_own_complaints(const struct output *output, const struct lore *lore, bool are_known,
                           size_t *indices, size_t limit);

#endif
