// Writes a schedule file.
#include "schedule_file/saved_schedule.h"

#include "schedule_file/kinds.h"
#include "schedule_file/rules.h"
#include "support/allocation.h"
#include "support/plain_text.h"

const char *const operation_names[OPERATION_COUNT] = {
#define OPERATION_NAME(constant, name, changes) [constant] = (name),
    OPERATIONS(OPERATION_NAME)
#undef OPERATION_NAME
};

const char *const action_names[ACTION_COUNT] = {
    [ACTION_RUN] = "run",   [ACTION_SPURIOUS] = "spurious", [ACTION_TIMEOUT] = "timeout",
    [ACTION_WAKE] = "wake", [ACTION_PICK] = "pick",         [ACTION_STALE] = "stale",
    [ACTION_VARY] = "take",
};

char *departure_text(const struct departure *departure, const struct anchor *anchor) {
    char offset[16] = "";
    if (is_access(departure->operation)) snprintf(offset, sizeof offset, "+%u", departure->offset);
    char process[16] = "";
    uint32_t member = departure->ordinal % ORDINALS_PER_MEMBER || is_access(departure->operation)
                          ? departure->ordinal / ORDINALS_PER_MEMBER
                          : 0;
    if (member) snprintf(process, sizeof process, "P%u ", member);
    SCOPED_TEXT site =
        anchor ? format_text(" (%s %u %s)", operation_names[anchor->operation], anchor->count, anchor->site)
               : copy_text("");
    return format_text(
        "%sT%u %s %u%s: %s %s%u%s", process, departure->thread, operation_names[departure->operation],
        departure->ordinal - member * ORDINALS_PER_MEMBER, offset, action_names[departure->action],
        action_names_thread(departure->action) ? "T" : "", departure->value, site);
}

static void print_comment(const char *label, const char *comment, FILE *stream) {
    if (!comment) return;
    SCOPED_TEXT line = make_printable(copy_text(comment));
    fprintf(stream, "# %s%s\n", label, line);
}

void print_schedule(const struct saved_schedule *schedule, const struct schedule_comments *comments,
                    FILE *stream) {
    fprintf(stream, SCHEDULE_HEADER " %d\n", schedule->rules.format);
    print_comment("", comments->title, stream);
    print_comment(PROGRAM_LABEL, comments->program, stream);
    if (schedule->finding) fprintf(stream, "finding %s\n", kind_name(schedule->finding));
    for (size_t i = 0; i < schedule->past_races.count; i++)
        fprintf(stream, "past-race %s\n", schedule->past_races.items[i]);
    for (size_t i = 0; i < schedule->past_checks.count; i++)
        fprintf(stream, "past-check %s\n", schedule->past_checks.items[i]);
    for (const struct rule *rule = all_rules; rule < all_rules + RULE_TOTAL; rule++) {
        if (rule_get(rule, &schedule->rules) == rule_get(rule, &default_rules)) continue;
        SCOPED_TEXT value = rule_text(rule, &schedule->rules);
        fprintf(stream, "%s %s\n", rule->name, value);
    }
    for (size_t i = 0; i < schedule->departures.count; i++) {
        SCOPED_TEXT text = departure_text(&schedule->departures.items[i], anchor_at(&schedule->anchors, i));
        const char *place = comments->places ? comments->places[i] : NULL;
        fprintf(stream, place ? "%-55s " : "%s\n", text);
        print_comment("", place, stream);
    }
    fputs("end\n", stream);
}
