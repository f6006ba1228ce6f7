// Growing lists of departures.
#include "schedule_file/departures.h"

#include "support/allocation.h"

#include <stdlib.h>
#include <string.h>

void departures_add(struct departures *departures, struct departure departure) {
    APPEND(departures->items, departures->count, departure);
}

void departures_set(struct departures *departures, const struct departures *model) {
    struct departures copy = {0};
    for (size_t i = 0; i < model->count; i++) departures_add(&copy, model->items[i]);
    free(departures->items);
    *departures = copy;
}

void departures_remove(struct departures *departures, size_t first, size_t count) {
    if (first >= departures->count) return;
    if (count > departures->count - first) count = departures->count - first;
    departures->count -= count;
    struct departure *gap = departures->items + first;
    memmove(gap, gap + count, (departures->count - first) * sizeof *gap);
}

void departures_free(struct departures *departures) {
    free(departures->items);
    *departures = (struct departures){0};
}

size_t count_preemptions(const struct departures *departures) {
    size_t count = 0;
    for (size_t i = 0; i < departures->count; i++) count += departures->items[i].preempts != 0;
    return count;
}

void anchors_set(struct anchors *anchors, size_t index, struct anchor anchor) {
    while (anchors->count <= index) APPEND(anchors->items, anchors->count, (struct anchor){0});
    free(anchors->items[index].site);
    anchors->items[index] = anchor;
}

const struct anchor *anchor_at(const struct anchors *anchors, size_t index) {
    return anchors && index < anchors->count && anchors->items[index].site ? &anchors->items[index] : NULL;
}

void anchors_free(struct anchors *anchors) {
    for (size_t i = 0; i < anchors->count; i++) free(anchors->items[i].site);
    free(anchors->items);
    *anchors = (struct anchors){0};
}
