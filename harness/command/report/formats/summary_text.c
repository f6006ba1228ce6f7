// The closing lines of a search: its result and what it covered.
#include "report/formats/console.h"
#include "report/formats/formats.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_GAPS = 8, EXACT_DISTINCT = 20 };

static void print_result(struct console *console, const struct report *report) {
    const struct report_summary *summary = &report->summary;
    struct pool *pool = &console->pool;
    const char *runs = counted(pool, summary->runs, "run");
    switch (summary->result) {
    case RESULT_FINDING:
        console_put(console, STYLE_BAD, "%s", counted(pool, report->finding_count, "finding"));
        console_put(console, STYLE_PLAIN, " in %s", runs);
        break;
    case RESULT_INCONCLUSIVE:
        console_put(console, STYLE_WARNING, "inconclusive");
        console_put(console, STYLE_PLAIN, " after %s%s%s", runs, summary->reason ? ": " : "",
                    summary->reason ? summary->reason : "");
        break;
    case RESULT_EXHAUSTED:
        console_put(console, STYLE_GOOD, "exhausted");
        console_put(console, STYLE_PLAIN, ": nothing found in any schedule%s, after %s",
                    summary->shards > 1 && !report->merged_shards ? " of this shard" : "", runs);
        break;
    case RESULT_CLEAN:
        console_put(console, STYLE_GOOD, "clean");
        console_put(console, STYLE_PLAIN, ": nothing found in %s", runs);
        break;
    }
    console_put(console, STYLE_FAINT, "    (%s", duration(pool, summary->seconds));
    if (!report->merged_shards) console_put(console, STYLE_FAINT, ", seed %" PRIu64, summary->seed);
    console_put(console, STYLE_FAINT, "%s)", summary->interrupted ? ", interrupted" : "");
    console_end_line(console);
}

static void print_line(struct console *console, const char *text) {
    console_put(console, STYLE_PLAIN, "  %s", text);
    console_end_line(console);
}

// The count of distinct schedules is an estimate, good to about two digits.
static const char *distinct_phrase(struct pool *pool, uint64_t count) {
    if (count <= EXACT_DISTINCT) return counted(pool, count, "distinct schedule");
    uint64_t unit = 1;
    while (count / unit >= 100) unit *= 10;
    return pool_format(pool, "About %s distinct schedules", grouped(pool, count / unit * unit));
}

static const char *share_phrase(struct pool *pool, double share) {
    double percent = 100 * share;
    if (percent < 0.01) return "less than 0.01%";
    return pool_format(pool, "roughly %.2g%%", percent < 99 ? percent : 99);
}

static void print_progress(struct console *console, const struct report *report) {
    const json_t *coverage = report->coverage;
    struct pool *pool = &console->pool;
    bool exhausted = report->summary.result == RESULT_EXHAUSTED;
    const char *growth = "";
    uint64_t states = count_field(coverage, "states");
    if (states && report->summary.exhaustive)
        growth = pool_format(pool, " They led to %s.", counted(pool, states, "state"));
    else if (states && flag_field(coverage, "still_finding_new_states"))
        growth = " New states were still turning up, so a longer search may find more.";
    else if (states)
        growth = pool_format(pool, " No new state turned up after run %s%s.",
                             grouped(pool, count_field(coverage, "last_new_run")),
                             count_field(coverage, "searches") > 1 ? " of any worker" : "");
    uint64_t distinct = count_field(coverage, "distinct_schedules");
    if (distinct && !exhausted)
        print_line(console, pool_format(pool, "%s.%s", distinct_phrase(pool, distinct), growth));
    if (report->summary.exhaustive && !exhausted)
        print_line(console, pool_format(pool, "The exhaustive search got %s of the way.",
                                        share_phrase(pool, number_field(coverage, "explored"))));
    if (*text_field(coverage, "bounds"))
        print_line(console, pool_format(pool, "Bounds that applied: %s.", text_field(coverage, "bounds")));
    else if (exhausted)
        print_line(console, "No bound cut the search short.");
    if (exhausted && number_field(coverage, "collision_chance") > 0)
        print_line(console,
                   pool_format(pool,
                               "%s, told apart by their hashes. The chance of a collision is about %.0e.",
                               counted(pool, states, "state"), number_field(coverage, "collision_chance")));
}

static void print_gaps(struct console *console, const json_t *gaps, const char *heading) {
    size_t total = json_array_size(gaps), count = total < MAX_GAPS ? total : MAX_GAPS;
    if (!total) return;
    print_line(console, heading);
    const char *places[MAX_GAPS];
    for (size_t i = 0; i < count; i++) places[i] = text_field(json_array_get(gaps, i), "place");
    for (size_t i = 0; i < count; i++) {
        const json_t *gap = json_array_get(gaps, i);
        console->padding = 4;
        console_cell(console, STYLE_PLACE, places[i], column_width(places, count));
        console_put(console, STYLE_PLAIN, "%s%s", text_of(gap), text_field(gap, "call"));
        if (*text_field(gap, "function"))
            console_put(console, STYLE_PLAIN, " in %s", text_field(gap, "function"));
        console_end_line(console);
    }
    if (total > count)
        print_line(console, pool_format(&console->pool, "  and %zu more, in report.json", total - count));
}

static void print_blind_spots(struct console *console, const struct report *report) {
    FOR_EACH_ELEMENT (spot, report->blind_spots) {
        const char *place = text_field(spot, "place");
        console_put(console, STYLE_WARNING, "  Blind spot");
        if (*place) console_put(console, STYLE_PLAIN, " at ");
        console_put(console, STYLE_PLACE, "%s", place);
        console_put(console, STYLE_PLAIN, ": %s", text_field(spot, "text"));
        console_end_line(console);
    }
}

static void print_timing(struct console *console, const struct report *report) {
    struct pool *pool = &console->pool;
    for (size_t i = 0; i < report->assumption_count; i++) {
        const json_t *finding = report->assumptions[i]->finding;
        const char *place = text_field(json_object_get(finding, "timing_assumption"), "place");
        print_line(console, pool_format(pool, "Listed%s%s, %s", *place ? " at " : "", place,
                                        text_field(finding, "headline")));
        print_line(console, pool_format(pool, "  %s", text_field(finding, "command")));
    }
    const char *places = "";
    for (size_t i = 0; i < json_array_size(report->guards) && i < MAX_GAPS; i++) {
        const char *place = text_field(json_array_get(report->guards, i), "place");
        places = joined(pool, places, ", ", *place ? place : "a timer");
    }
    if (*places)
        print_line(console,
                   pool_format(pool,
                               "Taken for guards, as the program fails only if its threads stand still for a "
                               "second or more: %s%s.",
                               places, json_array_size(report->guards) > MAX_GAPS ? " and more" : ""));
}

static void print_summary(struct console *console, const struct report *report) {
    static const char *const gaps[][2] = {{"never_blocked", "Waits that never blocked:"},
                                          {"never_timed_out", "Timed waits that never timed out:"},
                                          {"never_found_waiter", "Notifies that never found a waiter:"},
                                          {"never_reached", "Goals never reached:"}};
    struct pool *pool = &console->pool;
    if (report->tests) print_tests(console, report);
    print_result(console, report);
    size_t merged = json_array_size(report->merged_shards);
    if (report->merged_shards && merged < report->summary.shards)
        print_line(console,
                   pool_format(pool, "Only %zu of the %u shards reported.", merged, report->summary.shards));
    FOR_EACH_ELEMENT (entry, report->suppressed)
        print_line(console, pool_format(pool, "Suppressed: %s %s", text_field(entry, "kind"),
                                        text_field(entry, "places")));
    print_gaps(console, report->unused_suppressions,
               "Unused suppressions, which matched nothing in this search:");
    if (report->summary.result == RESULT_FINDING && report->summary.reason)
        print_line(console, pool_format(pool, "The result may be incomplete: %s.", report->summary.reason));
    print_timing(console, report);
    print_blind_spots(console, report);
    if (!report->coverage || report->summary.result >= RESULT_FINDING) return;
    print_progress(console, report);
    if (report->weak_atomic)
        print_line(
            console,
            pool_format(pool,
                        "An atomic at %s is weaker than seq_cst, and no load was stale in this search. "
                        "Search with --memory-model c11 too.",
                        text_field(report->weak_atomic, "place")));
    for (size_t i = 0; i < COUNT_OF(gaps); i++)
        print_gaps(console, json_object_get(report->coverage, gaps[i][0]), gaps[i][1]);
}

void report_print_summary(const struct report *report, FILE *stream) {
    const char *actions = getenv("GITHUB_ACTIONS");
    if (actions && strcmp(actions, "true") == 0) write_github_annotations(report, stream);
    struct console console = console_open(stream);
    if (report_explanation(report, 0)) console_end_line(&console);
    print_summary(&console, report);
    console_close(&console);
}

const char *summary_text(struct pool *pool, const struct report *report) {
    struct text_sink sink;
    struct console console = {.stream = text_sink_begin(&sink)};
    print_summary(&console, report);
    console_close(&console);
    return pool_adopt(pool, text_sink_end(&sink));
}
