// Reads a schedule file.
#include "schedule_file/saved_schedule.h"

#include "schedule_file/kinds.h"
#include "schedule_file/rules.h"
#include "support/allocation.h"
#include "support/plain_text.h"

#include <stdlib.h>
#include <string.h>

static char *expected(const char *what, char *found) {
    if (!*found) return format_text("expected %s, but the line ends", what);
    return format_text("expected %s, but found `%.40s`", what, make_printable(found));
}

static char *expect_line_end(char *rest) {
    char *word = next_word(&rest);
    return *word ? expected("the end of the line", word) : NULL;
}

static bool parse_number(const char *word, uint32_t *number) {
    uint64_t value = 0;
    if (!parse_count(word, UINT32_MAX, &value)) return false;
    *number = (uint32_t)value;
    return true;
}

static bool parse_thread(const char *word, uint32_t *thread) {
    return *word == 'T' && parse_number(word + 1, thread) && *thread != NO_THREAD;
}

static bool parse_name(const char *word, const char *const *names, uint8_t count, uint8_t *index) {
    for (*index = 0; *index < count; (*index)++)
        if (strcmp(word, names[*index]) == 0) return true;
    return false;
}

static char *parse_position(char *word, struct departure *departure) {
    if (!is_access(departure->operation)) {
        if (parse_number(word, &departure->ordinal) && departure->ordinal) return NULL;
        return expected("a count from 1", word);
    }
    SCOPED_TEXT steps = copy_text(word);
    char *accesses = steps;
    strsep(&accesses, "+");
    if (accesses && parse_number(steps, &departure->ordinal) && parse_number(accesses, &departure->offset) &&
        departure->offset)
        return NULL;
    return expected("a position such as 4+1", word);
}

static char *parse_anchor(char *rest, struct anchor *anchor) {
    rest = trim(rest);
    if (*rest != '(') return expect_line_end(rest);
    if (!ends_with(rest, ")")) return expected("a closing bracket", rest + strlen(rest));
    rest[strlen(rest) - 1] = '\0';
    rest++;
    char *word = next_word(&rest);
    if (!parse_name(word, operation_names, OPERATION_COUNT, &anchor->operation))
        return expected("an operation such as lock", word);
    word = next_word(&rest);
    if (!parse_number(word, &anchor->count) || !anchor->count) return expected("a count from 1", word);
    word = next_word(&rest);
    if (strcmp(word, "in") != 0) return expected("`in` and a function", word);
    for (anchor->site = copy_text(word); *(word = next_word(&rest));) {
        SCOPED_TEXT shorter = anchor->site;
        anchor->site = format_text("%s %s", shorter, word);
    }
    return NULL;
}

static char *parse_action(char *rest, struct departure *departure, struct anchor *anchor) {
    char *word = next_word(&rest);
    if (!parse_name(word, action_names, ACTION_COUNT, &departure->action))
        return expected("run, spurious, timeout, wake, pick, stale or take", word);
    word = next_word(&rest);
    if (action_names_thread(departure->action)) {
        if (!parse_thread(word, &departure->value)) return expected("a thread such as T1", word);
    } else if (!parse_number(word, &departure->value)) {
        return expected("a number", word);
    }
    return parse_anchor(rest, anchor);
}

static char *parse_departure(char *thread, char *rest, struct departure *departure, struct anchor *anchor) {
    uint32_t member = 0;
    if (*thread == 'P' && parse_number(thread + 1, &member)) thread = next_word(&rest);
    if (!parse_thread(thread, &departure->thread))
        return expected("a departure such as `T1 lock 2: run T3`, a rule or `end`", thread);
    char *place = strsep(&rest, ":");
    char *word = next_word(&place);
    if (!parse_name(word, operation_names, OPERATION_COUNT, &departure->operation))
        return expected("an operation such as lock", word);
    char *problem = parse_position(next_word(&place), departure);
    if (problem) return problem;
    uint64_t ordinal = (uint64_t)member * ORDINALS_PER_MEMBER + departure->ordinal;
    if (ordinal > UINT32_MAX) return format_text("a run has no process P%u", member);
    departure->ordinal = (uint32_t)ordinal;
    word = next_word(&place);
    return *word || !rest ? expected("a colon", word) : parse_action(rest, departure, anchor);
}

static char *parse_line(char *rest, size_t number, struct saved_schedule *schedule) {
    char *first = next_word(&rest);
    if (strcmp(first, "finding") == 0) {
        char *kind = next_word(&rest);
        schedule->finding = kind_named(kind);
        return schedule->finding ? expect_line_end(rest) : expected("a kind of finding", kind);
    }
    if (strcmp(first, "past-race") == 0 || strcmp(first, "past-check") == 0) {
        char *id = next_word(&rest);
        if (!*id || id[strspn(id, "0123456789abcdef")]) return expected("the id of a finding", id);
        words_add(ends_with(first, "race") ? &schedule->past_races : &schedule->past_checks, id);
        return expect_line_end(rest);
    }
    const struct rule *rule = rule_named(first);
    if (rule) {
        char *value = next_word(&rest);
        SCOPED_TEXT wanted = rule_parse(rule, value, &schedule->rules);
        return wanted ? expected(wanted, value) : expect_line_end(rest);
    }
    struct departure departure = {0};
    struct anchor anchor = {0};
    char *problem = parse_departure(first, rest, &departure, &anchor);
    if (problem) return problem;
    size_t count = schedule->departures.count;
    if (anchor.site) anchors_set(&schedule->anchors, count, anchor);
    if (count == MAX_DEPARTURES) return format_text("a schedule holds at most %d departures", MAX_DEPARTURES);
    schedule->lines = grow_array(schedule->lines, count, sizeof number);
    schedule->lines[count] = number;
    departures_add(&schedule->departures, departure);
    return NULL;
}

static char *parse_header(char *rest, struct rules *rules) {
    if (!rest || strcmp(next_word(&rest), "heddle") != 0 || strcmp(next_word(&rest), "schedule") != 0)
        return format_text("a schedule begins with `" SCHEDULE_HEADER " %d`", NEWEST_FORMAT);
    char *word = next_word(&rest);
    uint32_t version = 0;
    if (!parse_number(word, &version) || !version) return expected("the version of the format", word);
    if (version > NEWEST_FORMAT)
        return format_text("version %u of the format needs a newer heddle; this one reads up to version %d",
                           version, NEWEST_FORMAT);
    rules->format = (uint8_t)version;
    return expect_line_end(rest);
}

static char *parse_lines(struct lines *lines, struct saved_schedule *schedule) {
    char *problem = parse_header(next_line(lines), &schedule->rules);
    while (!problem) {
        char *line = next_line(lines);
        if (!line) return copy_text("the schedule is cut short: its last line should be `end`");
        if (strcmp(line, "end") == 0) {
            line = next_line(lines);
            return line ? expected("nothing after `end`", line) : NULL;
        }
        problem = parse_line(line, lines->number, schedule);
    }
    return problem;
}

char *parse_schedule(char *text, struct saved_schedule *schedule, size_t *line) {
    *schedule = (struct saved_schedule){.rules = default_rules};
    const char *program = strstr(text, "\n# " PROGRAM_LABEL);
    if (program) {
        program += strlen("\n# " PROGRAM_LABEL);
        schedule->program = allocated(strndup(program, strcspn(program, "\n")));
    }
    struct lines lines = {0};
    lines.rest = text;
    char *problem = parse_lines(&lines, schedule);
    *line = lines.number ? lines.number : 1;
    if (problem) saved_schedule_free(schedule);
    return problem;
}

bool begins_as_schedule(const char *text) {
    SCOPED_TEXT copy = copy_text(text);
    struct lines lines = {.rest = copy};
    char *line = next_line(&lines);
    return line && starts_with(line, "heddle");
}

void saved_schedule_free(struct saved_schedule *schedule) {
    departures_free(&schedule->departures);
    words_free(&schedule->past_races);
    words_free(&schedule->past_checks);
    anchors_free(&schedule->anchors);
    free(schedule->program);
    free(schedule->lines);
    schedule->program = NULL;
    schedule->lines = NULL;
}
