// The list of failures that are passed over.
#include "supervisor/known.h"

#include <string.h>

bool known_has(const struct known *known, uint64_t signature) {
    for (uint32_t i = 0; i < known->count; i++)
        if (known->signatures[i] == signature) return true;
    return false;
}

static bool is_listed(const void *known, uint64_t signature) { return known_has(known, signature); }

bool known_has_failure(const struct known *known, const struct channel *channel) {
    return is_known_after(&channel->delays, channel->outcome.signature, is_listed, known) ||
           (channel->outcome.ending == END_DATA_RACE && known_has(known, channel->narrow_signature));
}

bool known_add(struct known *known, uint64_t signature) {
    if (known->count == MAX_KNOWN || known_has(known, signature)) return false;
    known->signatures[known->count++] = signature;
    return true;
}

void known_add_race_id(struct known *known, const char *id) {
    if (!words_contain(&known->race_ids, id)) words_add(&known->race_ids, id);
}

void known_tell(const struct known *known, struct channel *channel) {
    if (!known) return;
    struct settings *settings = &channel->settings;
    if (known->lore.watches_lines) channel->lore = known->lore;
    settings->known_count = known->count;
    memcpy(settings->known, known->signatures, known->count * sizeof *known->signatures);
}
