// Learns which plain accesses an exhaustive search must switch at. Where races are not findings, the plain
// accesses that race must be steps. If no run of the search shows a race at any other access, then no
// schedule has one.
#include "base/system.h"
#include "memory/race_search.h"
#include "strategy/exhaustive/exhaustive_internal.h"
#include "strategy/strategies.h"

enum { HASH_WORDS = (UINT16_MAX + 1) / 64 };

static struct {
    uint32_t count, adopted;
    struct racy_hash hashes[MAX_RACY];
    uint64_t known[HASH_WORDS], steps[HASH_WORDS];
} * racy;

void racy_code_prepare(void) { racy = reserve_memory(sizeof *racy, true); }

static void learn(uintptr_t code) {
    uint16_t hash = racy_hash_of(code);
    if (set_has(racy->known, hash)) return;
    if (racy->count == MAX_RACY) {
        note_bound(GAP_RACES);
        return;
    }
    set_add(racy->known, hash);
    racy->hashes[racy->count++].hash = hash;
}

void racy_code_begin(struct strategy *strategy) {
    struct input_header header = {.format = NEWEST_FORMAT - 1, .racy_count = (uint16_t)racy->adopted};
    size_t size = racy->adopted * sizeof *racy->hashes;
    memcpy(channel->input.bytes, &header, sizeof header);
    memcpy(channel->input.bytes + sizeof header, racy->hashes, size);
    channel->input.size = (uint32_t)(sizeof header + size);
    strategy->racy_places = racy->adopted ? racy->steps : NULL;
    look_for_races(learn, THOROUGHLY);
}

bool adopt_racy_code(void) {
    bool is_news = racy->adopted < racy->count;
    while (racy->adopted < racy->count) set_add(racy->steps, racy->hashes[racy->adopted++].hash);
    return is_news;
}
