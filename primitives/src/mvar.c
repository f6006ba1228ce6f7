// The MVar, as a ring of one slot.
#include "ring.h"

#include <heddle/mvar.h>

int heddle_mvar_init(heddle_mvar *mvar) {
    *mvar = (heddle_mvar)HEDDLE_MVAR_INIT;
    return 0;
}

int heddle_mvar_init_full(heddle_mvar *mvar, void *value) {
    *mvar = (heddle_mvar){.ring = {.count = 1}, .slot = value};
    return 0;
}

int heddle_mvar_destroy(heddle_mvar *mvar) { return heddle_ring_destroy(&mvar->ring); }

int heddle_mvar_put(heddle_mvar *mvar, void *value) {
    return heddle_ring_put(&mvar->ring, value, &heddle_no_limit);
}

int heddle_mvar_try_put(heddle_mvar *mvar, void *value) {
    return heddle_ring_put(&mvar->ring, value, &heddle_never_block);
}

int heddle_mvar_put_until(heddle_mvar *mvar, void *value, heddle_deadline deadline, heddle_stop_token stop) {
    return heddle_ring_put(&mvar->ring, value, HEDDLE_LIMIT(deadline, stop));
}

int heddle_mvar_take(heddle_mvar *mvar, void **value) {
    return heddle_ring_take(&mvar->ring, value, &heddle_no_limit);
}

int heddle_mvar_try_take(heddle_mvar *mvar, void **value) {
    return heddle_ring_take(&mvar->ring, value, &heddle_never_block);
}

int heddle_mvar_take_until(heddle_mvar *mvar, void **value, heddle_deadline deadline,
                           heddle_stop_token stop) {
    return heddle_ring_take(&mvar->ring, value, HEDDLE_LIMIT(deadline, stop));
}
