// Reads a worker's coverage, and joins that of several.
#include "report/search_coverage.h"

#include "explain/story.h"
#include "support/wording.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { REGISTERS = sizeof((struct status *)NULL)->distinct, MAX_REGISTER = 63, FIRST_DIGIT = '0' };

static const char *const site_flags[] = {"blocked", "timed", "timed_out",
                                         "found_waiter"}; // as enum site_flag

// The program may have overwritten the flag with a byte that is no truth value.
static bool byte_is_set(const bool *flag) { return *(const unsigned char *)flag != 0; }

static json_t *site_value(struct symbols *symbols, const struct site *site) {
    uint32_t operation = site->operation;
    if (!site->frames[0] || operation >= OPERATION_COUNT) return NULL;
    const struct place *place = symbols_place(symbols, site->frames, COUNT_OF(site->frames));
    if (place->user->owner < OWNER_BINARY) return NULL;
    const char *call = enclosing_call(operation, place);
    const struct operation_words *words = operation_words(operation);
    // Whether a library's own futex wake found a sleeper says little about the user's call.
    if (call && words->role == ROLE_NOTIFY) return NULL;
    json_t *value = json_object();
    set_frame(value, place->user);
    set_text(value, "call", call ? call : words->noun);
    json_object_set_new(value, "notifies", json_boolean(words->role == ROLE_NOTIFY));
    for (size_t i = 0; i < COUNT_OF(site_flags); i++)
        json_object_set_new(value, site_flags[i], json_boolean(site->flags >> i & 1));
    return value;
}

json_t *coverage_of(const struct status *status) {
    struct pool pool = {0};
    struct symbols *symbols = symbols_open(&pool, status);
    json_t *sites = json_array(), *goals = json_array();
    for (size_t i = 0; i < MAX_SITES; i++)
        json_array_append_new(sites, site_value(symbols, &status->sites[i]));
    for (size_t i = 0; i < MAX_GOALS && i < status->goal_count; i++) {
        const struct goal *goal = &status->goals[i];
        const char *name = printable(&pool, pool_format(&pool, "%.*s", (int)sizeof goal->name, goal->name));
        json_array_append_new(goals,
                              json_pack("{ss sb}", "name", name, "reached", byte_is_set(&goal->reached)));
    }
    char sketch[REGISTERS + 1] = {0};
    for (size_t i = 0; i < REGISTERS; i++)
        sketch[i] = (char)(FIRST_DIGIT + (status->distinct[i] & MAX_REGISTER));

    json_t *coverage =
        json_pack("{so so ss si}", "sites", sites, "goals", goals, "sketch", sketch, "searches", 1);
    uint64_t runs = status->runs;
    // The first run is always new, and the last is not looked at.
    uint64_t last_new = status->last_new_run ? status->last_new_run : status->features != 0;
    set_count(coverage, "runs", runs);
    set_count(coverage, "states", status->features);
    set_count(coverage, "last_new_run", last_new);
    json_object_set_new(coverage, "still_finding_new_states",
                        json_boolean(last_new && last_new + 1 >= runs - runs / 4));
    set_amount(coverage, "explored", byte_is_set(&status->exhausted) ? 1 : fmin(status->explored, 1));
    set_amount(coverage, "collision_chance",
               byte_is_set(&status->exhausted) ? fmin(status->collision_chance, 1) : 0);
    set_text(coverage, "bounds", printable(&pool, pool_format(&pool, "%.*s", MESSAGE_SIZE, status->bounds)));
    symbols_close(symbols);
    pool_free(&pool);
    return coverage;
}

static void join_entries(json_t *by_key, const json_t *entries, const char *const *flags, size_t flag_count) {
    struct pool pool = {0};
    FOR_EACH_ELEMENT (entry, entries) {
        if (!json_is_object(entry)) continue;
        const char *key =
            pool_format(&pool, "%s %s %s %s", text_field(entry, "place"), text_field(entry, "call"),
                        text_field(entry, "function"), text_field(entry, "name"));
        json_t *known = json_object_get(by_key, key);
        if (!known) json_object_set_new(by_key, key, json_deep_copy(entry));
        for (size_t i = 0; known && i < flag_count; i++)
            if (flag_field(entry, flags[i])) json_object_set_new(known, flags[i], json_true());
    }
    pool_free(&pool);
}

// One entry for each place or name in either list, in order, with the flags that any of them has.
static json_t *joined_entries(const json_t *first, const json_t *second, const char *field,
                              const char *const *flags, size_t flag_count) {
    json_t *by_key = json_object(), *entries = json_array();
    join_entries(by_key, json_object_get(first, field), flags, flag_count);
    join_entries(by_key, json_object_get(second, field), flags, flag_count);
    const char **keys = allocate_zeroed(json_object_size(by_key) + 1, sizeof *keys);
    size_t count = 0;
    for (void *next = json_object_iter(by_key); next; next = json_object_iter_next(by_key, next))
        keys[count++] = json_object_iter_key(next);
    sort_texts(keys, count);
    for (size_t i = 0; i < count; i++) json_array_append(entries, json_object_get(by_key, keys[i]));
    free(keys);
    json_decref(by_key);
    return entries;
}

static void join_sketch(char *sketch, const char *other) {
    if (strlen(other) != REGISTERS) return;
    for (size_t i = 0; i < REGISTERS; i++)
        if (other[i] > sketch[i] && other[i] <= FIRST_DIGIT + MAX_REGISTER) sketch[i] = other[i];
}

// HyperLogLog (Flajolet et al., 2007), with linear counting while many registers are empty.
static uint64_t estimate_distinct(const char *sketch, uint64_t runs) {
    double sum = 0, empty = 0;
    for (size_t i = 0; i < REGISTERS; i++) {
        sum += ldexp(1, FIRST_DIGIT - sketch[i]);
        empty += sketch[i] == FIRST_DIGIT;
    }
    double estimate = 0.7213 / (1 + 1.079 / REGISTERS) * REGISTERS * REGISTERS / sum;
    if (estimate <= 2.5 * REGISTERS && empty > 0) estimate = REGISTERS * log(REGISTERS / empty);
    return estimate < (double)runs ? (uint64_t)round(estimate) : runs;
}

static void set_gaps(json_t *coverage, const json_t *sites, const json_t *goals) {
    json_t *never_blocked = json_array(), *never_timed_out = json_array(), *never_heard = json_array();
    json_t *never_reached = json_array();
    FOR_EACH_ELEMENT (site, sites) {
        bool notifies = flag_field(site, "notifies");
        if (notifies && !flag_field(site, "found_waiter")) json_array_append(never_heard, site);
        if (!notifies && !flag_field(site, "blocked")) json_array_append(never_blocked, site);
        if (flag_field(site, "timed") && !flag_field(site, "timed_out"))
            json_array_append(never_timed_out, site);
    }
    FOR_EACH_ELEMENT (goal, goals)
        if (!flag_field(goal, "reached")) json_array_append(never_reached, json_object_get(goal, "name"));
    json_object_set_new(coverage, "never_blocked", never_blocked);
    json_object_set_new(coverage, "never_timed_out", never_timed_out);
    json_object_set_new(coverage, "never_found_waiter", never_heard);
    json_object_set_new(coverage, "never_reached", never_reached);
}

static void set_greater(json_t *coverage, const json_t *first, const json_t *second, const char *field) {
    const json_t *greater = count_field(first, field) > count_field(second, field) ? first : second;
    set_count(coverage, field, count_field(greater, field));
}

static json_t *coverage_join(const json_t *first, const json_t *second) {
    json_t *coverage = json_object();
    char sketch[REGISTERS + 1] = {0};
    memset(sketch, FIRST_DIGIT, REGISTERS);
    join_sketch(sketch, text_field(first, "sketch"));
    join_sketch(sketch, text_field(second, "sketch"));
    uint64_t runs = count_field(first, "runs") + count_field(second, "runs");
    set_count(coverage, "runs", runs);
    set_count(coverage, "distinct_schedules", estimate_distinct(sketch, runs));
    set_greater(coverage, first, second, "states");
    set_greater(coverage, first, second, "last_new_run");
    const char *growing = "still_finding_new_states";
    json_object_set_new(coverage, growing,
                        json_boolean(flag_field(first, growing) || flag_field(second, growing)));

    // The workers of an exhaustive search have equal shares of it.
    uint64_t before = count_field(first, "searches"), added = count_field(second, "searches");
    double explored =
        number_field(first, "explored") * (double)before + number_field(second, "explored") * (double)added;
    set_count(coverage, "searches", before + added);
    set_amount(coverage, "explored", before + added ? fmin(explored / (double)(before + added), 1) : 0);
    set_amount(coverage, "collision_chance",
               fmax(number_field(first, "collision_chance"), number_field(second, "collision_chance")));
    const char *bounds = text_field(first, "bounds"), *more = text_field(second, "bounds");
    SCOPED_TEXT both = format_text("%s%s%s", bounds, *bounds ? "; " : "", more);
    if (!strstr(bounds, more)) bounds = strstr(more, bounds) ? more : both;
    set_text(coverage, "bounds", bounds);

    json_t *sites = joined_entries(first, second, "sites", site_flags, COUNT_OF(site_flags));
    json_t *goals = joined_entries(first, second, "goals", (const char *[]){"reached"}, 1);
    set_gaps(coverage, sites, goals);
    json_object_set_new(coverage, "sites", sites);
    json_object_set_new(coverage, "goals", goals);
    set_text(coverage, "sketch", sketch);
    return coverage;
}

void coverage_add(json_t **total, const json_t *added) {
    json_t *both = coverage_join(*total, added);
    json_decref(*total);
    *total = both;
}
