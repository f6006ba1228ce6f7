// The text of a saved schedule, which docs/schedules.md describes.
#ifndef HEDDLE_SCHEDULE_FILE_SAVED_SCHEDULE_H
#define HEDDLE_SCHEDULE_FILE_SAVED_SCHEDULE_H

#include "protocol/channel.h"
#include "schedule_file/departures.h"
#include "support/words.h"

#include <stdio.h>

#define SCHEDULE_HEADER "heddle schedule"
#define SCHEDULE_EXTENSION ".schedule"
#define PROGRAM_LABEL "program: "
enum { MOST_SCHEDULE_BYTES = 64 << 20 };

extern const char *const operation_names[OPERATION_COUNT];
extern const char *const action_names[ACTION_COUNT];

struct saved_schedule {
    enum ending finding; // what it showed when it was saved, or END_NONE
    struct rules rules;
    struct words past_races;  // the ids of known data races that the run goes on past
    struct words past_checks; // and those of failed checks that come before its own finding
    struct departures departures;
    struct anchors anchors;
    char *program; // after a parse, the command line in its comment, or NULL
    size_t *lines; // after a parse, the line of each departure
};

// Tells a schedule, even a damaged one, from a fuzzer's input. `text` comes from decode_text.
bool begins_as_schedule(const char *text);
// Cuts `text` up. Returns NULL, or what is wrong at `line`, for the caller to free.
char *parse_schedule(char *text, struct saved_schedule *schedule, size_t *line);
void saved_schedule_free(struct saved_schedule *schedule);

// The comments of a printed schedule. Any of them may be NULL.
struct schedule_comments {
    const char *title, *program;
    const char *const *places; // one for each departure
};

void print_schedule(const struct saved_schedule *schedule, const struct schedule_comments *comments,
                    FILE *stream);
// As it stands in a file. `anchor` may be NULL. The caller frees it.
char *departure_text(const struct departure *departure, const struct anchor *anchor);

#endif
