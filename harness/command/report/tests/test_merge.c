// Tests of merging reports.
#include "report/formats/formats.h"
#include "report/tests/fixture.h"

#include <stdlib.h>
#include <string.h>

static const char *inside(const char *name) { return pool_format(&scratch, "%s/%s", folder, name); }

static void put_file(const char *path, const char *text) {
    assert_true(write_file(path, text, strlen(text)));
}

// With a `stack`, the shard has a finding there.
static void write_shard(const char *name, struct report_summary summary, uint32_t stack) {
    struct report *report = report_new();
    report_set_summary(report, &summary);
    report_add_coverage(report, &channel->status);
    const char *schedule = inside(pool_format(&scratch, "%s/findings/%u.schedule", name, stack));
    if (stack) {
        channel->trace.event_count = 0;
        add_event(EVENT_FAULT, 0, OP_START, NULL, stack);
        struct explanation *explanation = explain_ending(END_ASSERTION);
        const char *replay[] = {"/bin/true", "replay", schedule, "--", "/elsewhere/program", NULL};
        explanation_set_facts(explanation, &(struct finding_facts){.schedule = schedule, .replay = replay});
        assert_true(report_add_finding(report, explanation));
    }
    assert_null(report_write(report, inside(name)));
    if (stack) put_file(schedule, name);
    report_free(report);
}

// `names` has a letter for each shard.
static struct report *merged(const char *names) {
    struct report *report = report_new();
    for (; *names; names++) assert_null(report_merge(report, inside((char[]){*names, '\0'}), inside("all")));
    return report;
}

static enum result merged_result(const char *names) {
    struct report *report = merged(names);
    enum result result = report_get_summary(report).result;
    assert_null(report_write(report, inside("m")));
    report_free(report);
    return result;
}

static void keeps_each_finding_once_from_moved_shards(void **state) {
    (void)state;
    uint32_t first = here(NULL);
    uint32_t second = here(NULL);
    struct report_summary summary = {.result = RESULT_FINDING, .runs = 10};
    write_shard("old", summary, first);
    assert_int_equal(rename(inside("old"), inside("a")), 0);
    write_shard("b", summary, first);
    write_shard("c", summary, second);
    struct report *report = merged("abc");
    assert_int_equal(report->finding_count, 2);
    assert_int_equal(report_get_summary(report).runs, 30);
    assert_non_null(report->findings[0]->timeline);
    assert_string_equal(read_text(inside("all"), "findings/1.schedule"), "old");
    report_set_program(report, (const char *[]){"/here/my program", NULL});
    assert_contains(explanation_text(&scratch, report->findings[0]),
                    "replay %s/all/findings/1.schedule -- '/here/my program'\n", folder);
    report_free(report);
}

static void is_exhausted_only_with_every_part(void **state) {
    (void)state;
    write_shard("a", (struct report_summary){.result = RESULT_EXHAUSTED, .shard = 1, .shards = 2}, 0);
    write_shard("b", (struct report_summary){.result = RESULT_EXHAUSTED, .shard = 2, .shards = 2}, 0);
    write_shard("c", (struct report_summary){.result = RESULT_CLEAN, .shard = 2, .shards = 2}, 0);
    write_shard("d", (struct report_summary){.result = RESULT_INCONCLUSIVE, .reason = "a raw clone"}, 0);
    write_shard("e", (struct report_summary){.result = RESULT_EXHAUSTED, .shard = 2, .shards = 3}, 0);
    assert_int_equal(merged_result("ab"), RESULT_EXHAUSTED);
    assert_int_equal(merged_result("ac"), RESULT_CLEAN);
    assert_int_equal(merged_result("ae"), RESULT_CLEAN);
    assert_int_equal(merged_result("dab"), RESULT_INCONCLUSIVE);
    assert_int_equal(merged_result("aa"), RESULT_CLEAN);
    assert_int_equal(merged_result("mb"), RESULT_EXHAUSTED);
}

static void add_schedules(uint64_t first, uint64_t count) {
    memset(channel->status.distinct, 0, sizeof channel->status.distinct);
    channel->status.runs = 2 * count;
    for (uint64_t number = first; number < first + count; number++) {
        uint64_t hash = hash_bytes(0, &number, sizeof number);
        hash = (hash ^ hash >> 32) * UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 29;
        uint8_t rank = (uint8_t)(__builtin_ctzll(hash) + 1), *slot = &channel->status.distinct[hash >> 52];
        if (rank > *slot) *slot = rank;
    }
}

static struct site site_at(uint32_t stack, enum operation operation, uint32_t flags) {
    return (struct site){.frames = {channel->trace.frames[stack]}, .operation = operation, .flags = flags};
}

static void joins_what_the_shards_covered(void **state) {
    (void)state;
    struct status *status = &channel->status;
    status->sites[7] = site_at(here(NULL), OP_WAIT, SITE_TIMED | SITE_BLOCKED);
    status->sites[9] = site_at(here(NULL), OP_SIGNAL, 0);
    status->sites[11] = site_at(here(NULL), OP_LOCK, 0);
    status->goal_count = 2;
    status->goals[0] = (struct goal){"queue full", false};
    status->goals[1] = (struct goal){"queue empty", true};
    add_schedules(0, 60000);
    write_shard("a", (struct report_summary){0}, 0);
    status->sites[11].flags = SITE_BLOCKED;
    status->goals[1].reached = false;
    add_schedules(40000, 60000);
    write_shard("b", (struct report_summary){0}, 0);
    struct report *report = merged("ab");
    const char *text = summary_text(&scratch, report);
    assert_contains(text, "never timed out:\n    test_merge.c:");
    assert_contains(text, "never found a waiter:\n    test_merge.c:");
    assert_contains(text, "Goals never reached:\n    queue full\n");
    assert_lacks(text, "queue empty");
    assert_lacks(text, "never blocked");
    assert_in_range(count_field(report->coverage, "distinct_schedules"), 95000, 105000);
    report_free(report);
}

static void refuses_a_damaged_report(void **state) {
    (void)state;
    static const char *const reports[][2] = {
        {NULL, "No such file"},
        {"{\n\"version\": 1,\n\"res", "report.json:3"},
        {"[]", "no version"},
        {"{\"version\": 2}", "later version"},
        {"{\"version\": 1, \"result\": \"fine\"}", "result"},
        {"{\"version\": 1, \"result\": \"finding\", \"runs\": 5, \"findings\": []}", "finding is missing"},
        {"{\"version\": 1, \"result\": \"finding\", \"runs\": 5, \"findings\": [7]}", "no kind"},
    };
    struct report *report = report_new();
    for (size_t i = 0; i < COUNT_OF(reports); i++) {
        if (reports[i][0]) put_file(inside("report.json"), reports[i][0]);
        SCOPED_TEXT error = report_merge(report, folder, inside("all"));
        assert_non_null(error);
        assert_contains(error, "%s", reports[i][1]);
    }
    assert_int_equal(report_get_summary(report).runs, 0);
    report_free(report);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(keeps_each_finding_once_from_moved_shards),
        TEST(is_exhausted_only_with_every_part),
        TEST(joins_what_the_shards_covered),
        TEST(refuses_a_damaged_report),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
