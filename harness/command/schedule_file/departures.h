// A schedule in memory: its departures from the default, in the order in which a run meets them.
#ifndef HEDDLE_SCHEDULE_FILE_DEPARTURES_H
#define HEDDLE_SCHEDULE_FILE_DEPARTURES_H

#include "protocol/operation.h"

#include <stdbool.h>
#include <stddef.h>

// All zero is the default schedule.
struct departures {
    struct departure *items;
    size_t count;
};

void departures_add(struct departures *departures, struct departure departure);
// Replaces what `departures` held with a copy of `model`.
void departures_set(struct departures *departures, const struct departures *model);
void departures_remove(struct departures *departures, size_t first, size_t count);
void departures_free(struct departures *departures);
// Only a schedule that a run has taken knows its preemptions.
size_t count_preemptions(const struct departures *departures);

// Another name for the moment of a departure, which outlives calls that are added elsewhere in its thread:
// the thread's `count`-th `operation` at `site`. For a departure at an access, it is the step before.
struct anchor {
    char *site; // "in sample from main on lock"; NULL if the departure has no anchor
    uint32_t count;
    uint8_t operation;
};

// By departure. There may be fewer of these.
struct anchors {
    struct anchor *items;
    size_t count;
};

// Takes the site over.
void anchors_set(struct anchors *anchors, size_t index, struct anchor anchor);
const struct anchor *anchor_at(const struct anchors *anchors, size_t index); // or NULL
void anchors_free(struct anchors *anchors);

static inline bool action_names_thread(unsigned action) { return action <= ACTION_WAKE; }

#define SCOPED_DEPARTURES __attribute__((cleanup(departures_free))) struct departures

#endif
