// The rules of a run as text. Each has one name and one spelling, in options and in schedule files alike.
#ifndef HEDDLE_SCHEDULE_FILE_RULES_H
#define HEDDLE_SCHEDULE_FILE_RULES_H

#include "protocol/channel.h"

#include <stddef.h>

enum rule_type { RULE_COUNT, RULE_LONG_COUNT, RULE_HORIZON, RULE_SIZE, RULE_MODEL, RULE_FAULTS };

struct rule {
    const char *name, *placeholder, *help;
    enum rule_type type;
    size_t offset;
    uint64_t least, most;
};

enum { RULE_TOTAL = 10 };
extern const struct rule all_rules[RULE_TOTAL];
extern const struct rules default_rules;

const struct rule *rule_named(const char *name);
uint64_t rule_get(const struct rule *rule, const struct rules *rules);
void rule_set(const struct rule *rule, struct rules *rules, uint64_t value);
// The caller frees what these two return. A parse returns NULL, or what the value should have been.
char *rule_parse(const struct rule *rule, const char *text, struct rules *rules);
char *rule_text(const struct rule *rule, const struct rules *rules);

#define NANOSECONDS UINT64_C(1000000000)
// Reads a decimal number of seconds.
bool parse_seconds(const char *text, uint64_t *nanoseconds);

#endif
