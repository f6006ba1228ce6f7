// Failures that a search passes over. A run even goes on past a data race among them.
#ifndef HEDDLE_SUPERVISOR_KNOWN_H
#define HEDDLE_SUPERVISOR_KNOWN_H

#include "protocol/channel.h"
#include "support/words.h"

struct known {
    uint32_t count;
    uint64_t signatures[MAX_KNOWN];
    struct words race_ids;  // signatures belong to one binary, so a saved schedule names races by these
    struct words check_ids; // and failed checks
    struct lore lore;
    bool has_tried_passing, has_passed; // runs have been made to fill in what is harmless
};

bool known_has(const struct known *known, uint64_t signature);
// Whether the failure that the channel holds is known, under any of its signatures.
bool known_has_failure(const struct known *known, const struct channel *channel);
// Returns false if there is no room, or the signature is there already.
bool known_add(struct known *known, uint64_t signature);
void known_add_race_id(struct known *known, const char *id);
// `known` may be NULL.
void known_tell(const struct known *known, struct channel *channel);

#endif
