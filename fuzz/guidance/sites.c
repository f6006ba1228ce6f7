// What the search has seen at each place that waits or notifies, so that a clean result can say what it
// missed.
#include "guidance/feedback.h"
#include "scheduler/run.h"
#include "scheduler/stack.h"

COLD static void record(enum operation operation, uint32_t key, uint32_t flags) {
    for (uint32_t index = key, probes = 0; probes < MAX_SITES / 16; index++, probes++) {
        struct site *site = &own_status->sites[index % MAX_SITES];
        if (site->key && site->key != key) continue;
        if (!site->key) walk_stack(site->frames, COUNT_OF(site->frames));
        site->key = key;
        site->operation = operation;
        site->flags |= flags;
        return;
    }
}

void note_site(enum operation operation, uintptr_t place, uint32_t flags) {
    static uint64_t recent[512];
    uint64_t hash = mix(place, flags), *known = &recent[hash >> 55];
    if (*known == hash || run->is_probing) return;
    *known = hash;
    record(operation, (uint32_t)(mix(0, place) >> 32) | 1U << 31, flags);
}
