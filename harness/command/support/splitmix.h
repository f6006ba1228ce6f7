// SplitMix64: any state, 0 included, is a good seed.
#ifndef HEDDLE_SUPPORT_SPLITMIX_H
#define HEDDLE_SUPPORT_SPLITMIX_H

#include <stdint.h>

static inline uint64_t splitmix_next(uint64_t *state) {
    uint64_t bits = *state += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return bits ^ bits >> 31;
}

static inline uint64_t splitmix_below(uint64_t *state, uint64_t bound) {
    return bound ? splitmix_next(state) % bound : 0;
}

#endif
