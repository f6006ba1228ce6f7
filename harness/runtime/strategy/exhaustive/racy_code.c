// Learns which plain accesses an exhaustive search must switch at. Where races are not findings, the plain
// accesses that race must be steps. If no run of the search shows a race at any other access, then no
// schedule has one.
#include "memory/race_search.h"
#include "strategy/exhaustive/exhaustive_internal.h"

bool is_known_to_race(const struct racy_code *racy, uintptr_t code) {
    return set_has(racy->known, racy_hash_of(code));
}

void add_racy_code(struct racy_code *racy, uintptr_t code) {
    if (is_known_to_race(racy, code)) return;
    if (racy->count == MAX_RACY) {
        note_bound(GAP_RACES);
        return;
    }
    set_add(racy->known, racy_hash_of(code));
    racy->hashes[racy->count++].hash = racy_hash_of(code);
}

void racy_code_begin(const struct racy_code *racy, struct strategy *strategy, void (*learn)(uintptr_t code)) {
    struct input_header header = {.format = NEWEST_FORMAT - 1, .racy_count = (uint16_t)racy->adopted};
    size_t size = racy->adopted * sizeof *racy->hashes;
    memcpy(channel->input.bytes, &header, sizeof header);
    memcpy(channel->input.bytes + sizeof header, racy->hashes, size);
    channel->input.size = (uint32_t)(sizeof header + size);
    strategy->racy_places = racy->adopted ? racy->steps : NULL;
    look_for_races(learn, THOROUGHLY);
}

bool adopt_racy_code(struct racy_code *racy) {
    bool is_news = racy->adopted < racy->count;
    while (racy->adopted < racy->count) set_add(racy->steps, racy->hashes[racy->adopted++].hash);
    return is_news;
}
