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
// Replaces what `departures` held with a copy of `items`.
void departures_set(struct departures *departures, const struct departure *items, size_t count);
void departures_remove(struct departures *departures, size_t first, size_t count);
void departures_free(struct departures *departures);
// Only a schedule that a run has taken knows its preemptions.
size_t count_preemptions(const struct departures *departures);

static inline bool action_names_thread(unsigned action) { return action <= ACTION_WAKE; }

#define SCOPED_DEPARTURES __attribute__((cleanup(departures_free))) struct departures

#endif
