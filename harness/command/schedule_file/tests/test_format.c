// Tests of reading and writing schedule files.
#include "schedule_file/rules.h"
#include "schedule_file/saved_schedule.h"
#include "support/allocation.h"
#include "support/splitmix.h"
#include "support/tests/unit.h"

#include <string.h>

static char *printed(const struct saved_schedule *schedule, const struct schedule_comments *comments) {
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    print_schedule(schedule, comments, stream);
    fclose(stream);
    return text;
}

// Files like this one are in users' repositories.
TEST(version_1_keeps_its_meaning) {
    char text[] = "heddle schedule 1\nfinding data-race\nmemory-model c11\nhorizon 2.5\nmax-memory 2G\n"
                  "T0 create 2: run T2\nT1 write 0+12: timeout T3\nT3 load 2: stale 1\nend\n";
    struct saved_schedule schedule;
    size_t line = 0;
    assert_null(parse_schedule(text, &schedule, &line));
    assert_int_equal(schedule.finding, END_DATA_RACE);
    assert_true(schedule.rules.weak_memory);
    assert_int_equal(schedule.rules.horizon, 2500000000);
    assert_int_equal(schedule.rules.max_memory, 2147483648);
    assert_int_equal(schedule.rules.spurious, default_rules.spurious);
    const struct departure expected[] = {
        {.thread = 0, .operation = OP_CREATE, .ordinal = 2, .action = ACTION_RUN, .value = 2},
        {.thread = 1, .operation = OP_WRITE, .offset = 12, .action = ACTION_TIMEOUT, .value = 3},
        {.thread = 3, .operation = OP_LOAD, .ordinal = 2, .action = ACTION_STALE, .value = 1},
    };
    assert_int_equal(schedule.departures.count, COUNT_OF(expected));
    assert_memory_equal(schedule.departures.items, expected, sizeof expected);
    assert_int_equal(schedule.lines[2], 8);
    saved_schedule_free(&schedule);
}

static struct saved_schedule random_schedule(uint64_t seed) {
    struct saved_schedule schedule = {.rules = default_rules};
    for (const struct rule *rule = all_rules; rule < all_rules + RULE_TOTAL; rule++) {
        uint64_t value =
            rule->least + splitmix_below(&seed, rule->most < 200 ? rule->most - rule->least + 1 : 200);
        rule_set(rule, &schedule.rules, rule->type == RULE_SIZE ? value << 10 : value);
    }
    for (uint64_t count = splitmix_below(&seed, 40); count; count--) {
        uint8_t operation = (uint8_t)splitmix_below(&seed, OPERATION_COUNT);
        departures_add(&schedule.departures,
                       (struct departure){.thread = (uint32_t)splitmix_below(&seed, 5000),
                                          .operation = operation,
                                          .ordinal = 1 + (uint32_t)splitmix_below(&seed, UINT32_MAX),
                                          .offset = is_access(operation) ? (uint32_t)count : 0,
                                          .action = (uint8_t)splitmix_below(&seed, ACTION_COUNT),
                                          .value = (uint32_t)splitmix_below(&seed, 5000)});
    }
    return schedule;
}

TEST(what_is_printed_parses_back) {
    for (uint64_t seed = 0; seed < 500; seed++) {
        struct saved_schedule original = random_schedule(seed);
        const char *places[40] = {"a\nend\r.c:1", NULL, "b.c:2"};
        SCOPED_TEXT text = printed(&original, &(struct schedule_comments){"title\nend", "program", places});
        struct saved_schedule parsed;
        size_t line = 0;
        assert_null(parse_schedule(text, &parsed, &line));
        for (const struct rule *rule = all_rules; rule < all_rules + RULE_TOTAL; rule++)
            assert_int_equal(rule_get(rule, &parsed.rules), rule_get(rule, &original.rules));
        assert_int_equal(parsed.departures.count, original.departures.count);
        assert_memory_equal(parsed.departures.items, original.departures.items,
                            parsed.departures.count * sizeof(struct departure));
        saved_schedule_free(&original);
        saved_schedule_free(&parsed);
    }
}

TEST(damage_is_named_with_its_line) {
    static const struct {
        const char *text, *cause;
        size_t line;
    } damaged[] = {
        {"", "begins with", 1},
        {"heddle schedule 3\nend\n", "newer heddle", 1},
        {"heddle schedule\nend\n", "version", 1},
        {"heddle schedule 1\nT1 lock 1: run T2\n", "cut short", 2},
        {"heddle schedule 1\n\nT1 lock 0: run T2\nend\n", "count from 1", 3},
        {"heddle schedule 1\nT1 lock 4294967296: run T2\nend\n", "count from 1", 2},
        {"heddle schedule 1\nT1 lick 1: run T2\nend\n", "`lick`", 2},
        {"heddle schedule 1\nT1 lock 1 run T2\nend\n", "colon", 2},
        {"heddle schedule 1\nT1 read 1: run T2\nend\n", "4+1", 2},
        {"heddle schedule 1\nT1 lock 1: run 2\nend\n", "thread", 2},
        {"heddle schedule 1\nT1 lock 1: run T2 T3\nend\n", "end of the line", 2},
        {"heddle schedule 1\nfinding nothing\nend\n", "kind of finding", 2},
        {"heddle schedule 1\nmax-threads 0\nend\n", "from 1 to", 2},
        {"heddle schedule 1\nend\n# fine\nT1 lock 1: run T2\n", "after `end`", 4},
    };
    for (size_t i = 0; i < COUNT_OF(damaged); i++) {
        SCOPED_TEXT text = copy_text(damaged[i].text);
        struct saved_schedule schedule;
        size_t line = 0;
        SCOPED_TEXT problem = parse_schedule(text, &schedule, &line);
        assert_non_null(problem);
        if (!strstr(problem, damaged[i].cause)) fail_msg("%s lacks %s", problem, damaged[i].cause);
        assert_int_equal(line, damaged[i].line);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_1_keeps_its_meaning),
        cmocka_unit_test(what_is_printed_parses_back),
        cmocka_unit_test(damage_is_named_with_its_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
