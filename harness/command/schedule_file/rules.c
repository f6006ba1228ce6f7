// The table of rules, and their values as text.
#include "schedule_file/rules.h"

#include "support/allocation.h"
#include "support/plain_text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define FIELD(name) offsetof(struct rules, name)
#define MEBIBYTE (UINT64_C(1) << 20)
#define LONGEST_SECONDS 1000000000
#define NO_HORIZON UINT64_MAX

static const char *const fault_names[FAULT_COUNT] = {[FAULT_THREADS] = "threads",
                                                     [FAULT_MEMORY] = "memory",
                                                     [FAULT_INTERRUPTS] = "interrupts",
                                                     [FAULT_SHORT_IO] = "short-io",
                                                     [FAULT_CLOCK] = "clock"};
enum { ALL_FAULTS = (1 << FAULT_COUNT) - 1 };

const struct rules default_rules = DEFAULT_RULES;

const struct rule all_rules[RULE_TOTAL] = {
    {"memory-model", "sc|c11", "with c11, a load may read any store that C11 allows", RULE_MODEL,
     FIELD(weak_memory), 0, 1},
    {"faults", "LIST", "failures to inject: threads, memory, interrupts, short-io, clock or all", RULE_FAULTS,
     FIELD(faults), 0, ALL_FAULTS},
    {"expect-exit", "N", "the exit status of a good run", RULE_COUNT, FIELD(expect_exit), 0, 255},
    {"starvation", "N", "report a waiter that is passed over more than N times; 0 is off", RULE_COUNT,
     FIELD(starvation), 0, INT32_MAX},
    {"spurious", "N", "spurious wakeups allowed in a run", RULE_COUNT, FIELD(spurious), 0, INT32_MAX},
    {"horizon", "SECONDS", "the longest wait that may time out while others can run", RULE_HORIZON,
     FIELD(horizon), 0, UINT64_MAX},
    {"processors", "N", "the number of processors that the program is told", RULE_COUNT, FIELD(processors), 1,
     1024},
    {"max-steps", "N", "limit on the steps of a run", RULE_LONG_COUNT, FIELD(max_steps), 1, UINT32_MAX},
    {"max-threads", "N", "limit on the threads alive at once", RULE_COUNT, FIELD(max_threads), 1,
     THREAD_CEILING},
    {"max-memory", "SIZE", "limit on the memory of a run", RULE_SIZE, FIELD(max_memory), MEBIBYTE,
     UINT64_C(1) << 46},
};

const struct rule *rule_named(const char *name) {
    for (size_t i = 0; i < RULE_TOTAL; i++)
        if (strcmp(name, all_rules[i].name) == 0) return &all_rules[i];
    return NULL;
}

uint64_t rule_get(const struct rule *rule, const struct rules *rules) {
    const void *field = (const char *)rules + rule->offset;
    if (rule->type == RULE_MODEL) return *(const bool *)field;
    if (rule->type == RULE_FAULTS) return rules->faults;
    if (rule->type == RULE_HORIZON && !rules->has_horizon) return NO_HORIZON;
    return rule->type == RULE_COUNT ? *(const uint32_t *)field : *(const uint64_t *)field;
}

void rule_set(const struct rule *rule, struct rules *rules, uint64_t value) {
    void *field = (char *)rules + rule->offset;
    switch (rule->type) {
    case RULE_MODEL: *(bool *)field = value != 0; break;
    case RULE_FAULTS: rules->faults = (uint8_t)value; break;
    case RULE_HORIZON:
        // Format 1, and the programs that its release built, have a horizon even when none is given.
        rules->has_horizon = value != NO_HORIZON;
        rules->horizon = rules->has_horizon ? value : default_rules.horizon;
        break;
    case RULE_COUNT: *(uint32_t *)field = (uint32_t)value; break;
    default: *(uint64_t *)field = value;
    }
}

// Whole numbers are used throughout, so that a saved value reads back exactly.
bool parse_seconds(const char *text, uint64_t *nanoseconds) {
    SCOPED_TEXT copy = copy_text(text);
    char *fraction = copy;
    const char *whole = strsep(&fraction, ".");
    uint64_t seconds = 0;
    if (*whole ? !parse_count(whole, LONGEST_SECONDS, &seconds) : !fraction || !*fraction) return false;
    *nanoseconds = seconds * NANOSECONDS;
    for (uint64_t weight = NANOSECONDS / 10; fraction && *fraction; fraction++, weight /= 10) {
        if (*fraction < '0' || *fraction > '9') return false;
        *nanoseconds += weight * (uint64_t)(*fraction - '0');
    }
    return true;
}

static bool parse_size(const char *text, uint64_t *bytes) {
    static const char letters[] = "KMGT";
    size_t digits = strspn(text, "0123456789");
    const char *letter = text[digits] ? strchr(letters, text[digits] & ~0x20) : NULL;
    if (!letter || !*letter) return false;
    const char *rest = text + digits + 1;
    if (*rest && strcasecmp(rest, "B") != 0 && strcasecmp(rest, "iB") != 0) return false;
    unsigned shift = 10 * (unsigned)(letter - letters + 1);
    SCOPED_TEXT number = allocated(strndup(text, digits));
    if (!parse_count(number, UINT64_MAX >> shift, bytes)) return false;
    *bytes <<= shift;
    return true;
}

static bool parse_faults(const char *text, uint64_t *faults) {
    SCOPED_TEXT copy = copy_text(text);
    for (char *rest = copy; rest;) {
        const char *name = strsep(&rest, ",");
        uint64_t named = strcmp(name, "all") == 0 ? ALL_FAULTS : 0;
        for (unsigned fault = 0; fault < FAULT_COUNT; fault++)
            named |= (uint64_t)(strcmp(name, fault_names[fault]) == 0) << fault;
        if (!named && strcmp(text, "none") != 0) return false;
        *faults |= named;
    }
    return true;
}

static bool parse_value(enum rule_type type, const char *text, uint64_t *value) {
    switch (type) {
    case RULE_HORIZON: *value = NO_HORIZON; return strcmp(text, "none") == 0 || parse_seconds(text, value);
    case RULE_FAULTS: return parse_faults(text, value);
    case RULE_SIZE: return parse_size(text, value);
    case RULE_MODEL: *value = strcmp(text, "c11") == 0; return *value || strcmp(text, "sc") == 0;
    default: return parse_count(text, UINT64_MAX, value);
    }
}

char *rule_parse(const struct rule *rule, const char *text, struct rules *rules) {
    uint64_t value = 0;
    if (parse_value(rule->type, text, &value) && value >= rule->least && value <= rule->most) {
        rule_set(rule, rules, value);
        return NULL;
    }
    switch (rule->type) {
    case RULE_HORIZON: return copy_text("a number of seconds");
    case RULE_SIZE: return copy_text("a size of at least 1M, such as 512M or 2G");
    case RULE_MODEL: return copy_text("sc or c11");
    case RULE_FAULTS:
        return copy_text(
            "some of threads, memory, interrupts, short-io and clock, with commas between, or all");
    default: return format_text("a whole number from %" PRIu64 " to %" PRIu64, rule->least, rule->most);
    }
}

static char *seconds_text(uint64_t nanoseconds) {
    char *text = format_text("%" PRIu64 ".%09" PRIu64, nanoseconds / NANOSECONDS, nanoseconds % NANOSECONDS);
    char *last = text + strlen(text) - 1;
    while (*last == '0') *last-- = '\0';
    if (*last == '.') *last = '\0';
    return text;
}

static char *faults_text(uint64_t faults) {
    char *text = copy_text(faults ? "" : "none");
    for (unsigned fault = 0; fault < FAULT_COUNT; fault++) {
        if (!(faults >> fault & 1)) continue;
        SCOPED_TEXT shorter = text;
        text = format_text("%s%s%s", shorter, *shorter ? "," : "", fault_names[fault]);
    }
    return text;
}

char *rule_text(const struct rule *rule, const struct rules *rules) {
    uint64_t value = rule_get(rule, rules);
    switch (rule->type) {
    case RULE_HORIZON: return value == NO_HORIZON ? copy_text("none") : seconds_text(value);
    case RULE_FAULTS: return faults_text(value);
    case RULE_SIZE:
        return value % MEBIBYTE ? format_text("%" PRIu64 "K", value >> 10)
                                : format_text("%" PRIu64 "M", value >> 20);
    case RULE_MODEL: return copy_text(value ? "c11" : "sc");
    default: return format_text("%" PRIu64, value);
    }
}
