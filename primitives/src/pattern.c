// Unifies the patterns of a rendezvous.
#include "unify.h"

heddle_pattern heddle_pattern_value(intptr_t value) {
    return (heddle_pattern){.kind = HEDDLE_PATTERN_VALUE, .count = 1, .values = {value}};
}

heddle_pattern heddle_pattern_wildcard(void) { return (heddle_pattern){.kind = HEDDLE_PATTERN_WILDCARD}; }

int heddle_pattern_tuple(heddle_pattern *tuple, const heddle_pattern *items, size_t count) {
    if (count > HEDDLE_TUPLE_MAX || (count > 0 && !items)) return EINVAL;
    heddle_pattern made = {.kind = HEDDLE_PATTERN_TUPLE, .count = (unsigned)count};
    for (size_t index = 0; index < count; index++) {
        if (items[index].kind == HEDDLE_PATTERN_VALUE)
            made.values[index] = items[index].values[0];
        else if (items[index].kind == HEDDLE_PATTERN_WILDCARD)
            made.wildcards |= 1U << index;
        else
            return EINVAL;
    }
    *tuple = made;
    return 0;
}

bool heddle_pattern_is_valid(const heddle_pattern *pattern) {
    if (pattern->kind == HEDDLE_PATTERN_VALUE) return pattern->count == 1 && pattern->wildcards == 0;
    if (pattern->kind == HEDDLE_PATTERN_WILDCARD) return pattern->count == 0;
    return pattern->kind == HEDDLE_PATTERN_TUPLE && pattern->count <= HEDDLE_TUPLE_MAX &&
           pattern->wildcards >> pattern->count == 0;
}

bool heddle_patterns_agree(const heddle_pattern *one, const heddle_pattern *other) {
    if (one->kind == HEDDLE_PATTERN_WILDCARD || other->kind == HEDDLE_PATTERN_WILDCARD) return true;
    if (one->kind != other->kind || one->count != other->count) return false;
    uint32_t wildcards = one->wildcards | other->wildcards;
    for (unsigned index = 0; index < one->count; index++)
        if (!(wildcards >> index & 1) && one->values[index] != other->values[index]) return false;
    return true;
}

void heddle_pattern_fill(heddle_pattern *pattern, const heddle_pattern *other) {
    if (pattern->kind == HEDDLE_PATTERN_WILDCARD) *pattern = *other;
    for (unsigned index = 0; index < other->count; index++)
        if (pattern->wildcards >> index & 1) pattern->values[index] = other->values[index];
    pattern->wildcards &= heddle_pattern_gaps(other);
}
