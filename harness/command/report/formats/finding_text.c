// A finding as text: what happened, where, why, and what to type next.
#include "report/formats/console.h"
#include "report/formats/formats.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_ROWS = 12, CALLERS_WIDTH = 100, MAX_CHOICES = 6, MAX_REMARKS = 8, MAX_OUTPUT_LINES = 10 };
enum { MAX_OUTPUT_WIDTH = 400, INDENT = 2, DETAIL_INDENT = 6 };
enum column { COLUMN_THREADS, COLUMN_NAME, COLUMN_PLACE, COLUMN_ACTION, COLUMN_COUNT };

static void print_headline(struct console *console, const json_t *finding) {
    const char *headline = text_field(finding, "headline");
    int kind_length = (int)strcspn(headline, ":");
    bool inconclusive = strcmp(text_field(finding, "kind"), "inconclusive") == 0;
    console_put(console, inconclusive ? STYLE_WARNING : STYLE_BAD, "%.*s", kind_length, headline);
    console_put(console, STYLE_STRONG, "%s", headline + kind_length);
    if (count_field(finding, "first_run"))
        console_put(console, STYLE_FAINT, "    (run %s, %s)",
                    grouped(&console->pool, count_field(finding, "first_run")),
                    duration(&console->pool, number_field(finding, "seconds")));
    console_end_line(console);
}

static void print_detail(struct console *console, const char *lead, const char *text) {
    if (!*text) return;
    console->padding = DETAIL_INDENT;
    console_put(console, STYLE_FAINT, "%s%s", lead, text);
    console_end_line(console);
}

// Every caller is shown, since any of them may be the line to mend. A recursion is shown once.
static void print_callers(struct console *console, const json_t *row) {
    struct pool *pool = &console->pool;
    json_auto_t *seen = json_object();
    const char *function = text_field(row, "function"), *line = "";
    FOR_EACH_ELEMENT (frame, json_object_get(row, "stack")) {
        const char *place = text_field(frame, "place");
        if (flag_field(frame, "library") || json_object_get(seen, place)) continue;
        json_object_set_new(seen, place, json_true());
        if (json_object_size(seen) == 1) continue;
        const char *caller = joined(pool, text_field(frame, "function"), " at ", place);
        if (json_object_size(seen) == 2) {
            line = *function ? pool_format(pool, "in %s, called from %s", function, caller)
                             : pool_format(pool, "called from %s", caller);
        } else if (text_width(line) + text_width(caller) > CALLERS_WIDTH) {
            print_detail(console, "", pool_format(pool, "%s,", line));
            line = pool_format(pool, "  %s", caller);
        } else {
            line = joined(pool, line, ", ", caller);
        }
    }
    print_detail(console, "", line);
}

static void print_rows(struct console *console, const json_t *rows) {
    static const enum style styles[COLUMN_COUNT] = {
        [COLUMN_THREADS] = STYLE_STRONG, [COLUMN_PLACE] = STYLE_PLACE};
    size_t total = json_array_size(rows), count = total < MAX_ROWS ? total : MAX_ROWS;
    const char *cells[COLUMN_COUNT][MAX_ROWS];
    for (size_t i = 0; i < count; i++) {
        const json_t *row = json_array_get(rows, i);
        cells[COLUMN_THREADS][i] = thread_ranges(&console->pool, json_object_get(row, "numbers"));
        cells[COLUMN_NAME][i] = text_field(row, "name");
        cells[COLUMN_PLACE][i] = text_field(row, "place");
        cells[COLUMN_ACTION][i] = text_field(row, "action");
    }
    if (count) console_end_line(console);
    for (size_t i = 0; i < count; i++) {
        const json_t *row = json_array_get(rows, i);
        console->padding = INDENT;
        for (size_t column = 0; column < COLUMN_COUNT; column++)
            console_cell(console, styles[column], cells[column][i], column_width(cells[column], count));
        console->padding++;
        console_put(console, STYLE_PLAIN, "%s", text_field(row, "remark"));
        console_end_line(console);
        print_detail(console, "| ", text_field(row, "source"));
        print_callers(console, row);
    }
    if (total == count) return;
    console_put(console, STYLE_FAINT, "  and %zu more, in report.html", total - count);
    console_end_line(console);
}

// Prints the last `limit` of `entries`, each after its place.
static void print_entries(struct console *console, const json_t *entries, size_t limit, bool with_thread) {
    size_t total = json_array_size(entries), first = total > limit ? total - limit : 0;
    const char **places = pool_allocate(&console->pool, limit, sizeof *places);
    for (size_t i = first; i < total; i++)
        places[i - first] = text_field(json_array_get(entries, i), "place");
    if (first) {
        console_put(console, STYLE_FAINT, "  ...");
        console_end_line(console);
    }
    for (size_t i = first; i < total; i++) {
        const json_t *entry = json_array_get(entries, i);
        console->padding = INDENT;
        console_cell(console, STYLE_PLACE, places[i - first], column_width(places, total - first));
        if (with_thread) console_put(console, STYLE_STRONG, "T%" PRIu64 ": ", count_field(entry, "thread"));
        console_put(console, STYLE_PLAIN, "%s", text_field(entry, "text"));
        console_end_line(console);
    }
}

static void print_heading(struct console *console, const char *heading) {
    console_end_line(console);
    console_put(console, STYLE_PLAIN, "%s", heading);
    console_end_line(console);
}

static void print_remarks(struct console *console, const json_t *remarks, const char *heading) {
    if (json_array_size(remarks)) print_heading(console, heading);
    print_entries(console, remarks, MAX_REMARKS, true);
}

// A switch that preempts nothing is shown only where there is room for it.
static void print_choices(struct console *console, const json_t *finding) {
    const json_t *all = json_object_get(finding, "choices");
    json_auto_t *shown = json_array();
    FOR_EACH_ELEMENT (choice, all)
        if (json_array_size(all) <= MAX_CHOICES || strcmp(text_field(choice, "kind"), "reorderings") != 0)
            json_array_append(shown, choice);
    if (*text_field(finding, "needs")) print_heading(console, text_field(finding, "needs"));
    print_entries(console, shown, MAX_CHOICES, false);
}

static void print_output(struct console *console, const char *output) {
    const char *end = output + strlen(output);
    while (end > output && end[-1] == '\n') end--;
    if (end == output) return;
    const char *start = end;
    for (size_t lines = 0; start > output; start--)
        if (start[-1] == '\n' && ++lines == MAX_OUTPUT_LINES) break;
    print_heading(console, start > output ? "The program's output ends with:" : "The program wrote:");
    while (start < end) {
        size_t length = strcspn(start, "\n"), shown = length < MAX_OUTPUT_WIDTH ? length : MAX_OUTPUT_WIDTH;
        char *line = pool_format(&console->pool, "%.*s%s", (int)shown, start, shown < length ? "..." : "");
        for (char *tab = line; (tab = strchr(tab, '\t'));) *tab = ' ';
        console_put(console, STYLE_FAINT, "  |");
        console->padding = 1;
        console_put(console, STYLE_PLAIN, "%s", line);
        console_end_line(console);
        start += length + (start[length] != '\0');
    }
}

// Whether the shell would find `program` by its bare name.
static bool is_on_path(const char *program) {
    SCOPED_TEXT found = find_command(base_name(program));
    return found && is_same_file(found, program);
}

// With relative paths where that is shorter. The program's own arguments stay as they are.
static const char *short_command(struct pool *pool, const struct words *replay) {
    SCOPED_TEXT current = getcwd(NULL, 0);
    const char *command = "";
    size_t program = replay->count;
    for (size_t i = 0; i < replay->count; i++) {
        const char *word = replay->items[i];
        if (program == replay->count && strcmp(word, "--") == 0) program = i + 1;
        const char *relative = i <= program ? path_within(word, current) : word;
        bool needs_folder = (i == 0 || i == program) && (!strchr(relative, '/') || strchr(relative, '='));
        if (relative != word && (needs_folder || *relative == '-'))
            relative = pool_format(pool, "./%s", relative);
        if (i == 0 && is_on_path(word)) relative = base_name(word);
        command = joined(pool, command, " ", shell_word(pool, relative));
    }
    return command;
}

static void print_finding(struct console *console, const json_t *finding, const char *command) {
    print_headline(console, finding);
    print_rows(console, json_object_get(finding, "threads"));
    FOR_EACH_ELEMENT (sentence, json_object_get(finding, "cause")) {
        if (sentence_index == 0) console_end_line(console);
        console_put(console, STYLE_PLAIN, "%s", text_of(sentence));
        console_end_line(console);
    }
    print_remarks(console, json_object_get(finding, "history"), "The last turns before it:");
    print_choices(console, finding);
    print_remarks(console, json_object_get(finding, "notes"), "The program noted:");
    print_output(console, text_field(finding, "output"));
    if (!*command) return;
    console_end_line(console);
    console_put(console, STYLE_STRONG, "replay:");
    console_put(console, STYLE_PLAIN, "  %s", command);
    console_end_line(console);
}

void explanation_print(const struct explanation *explanation, FILE *stream) {
    struct console console = console_open(stream);
    print_finding(&console, explanation->finding, short_command(&console.pool, &explanation->replay));
    console_close(&console);
}

const char *explanation_text(struct pool *pool, const struct explanation *explanation) {
    struct text_sink sink;
    struct console console = {.stream = text_sink_begin(&sink)};
    print_finding(&console, explanation->finding, text_field(explanation->finding, "command"));
    console_close(&console);
    return pool_adopt(pool, text_sink_end(&sink));
}

void report_print_findings(const struct report *report, FILE *stream) {
    const struct explanation *explanation = NULL;
    for (size_t i = 0; (explanation = report_explanation(report, i)); i++) {
        if (i) fputc('\n', stream);
        explanation_print(explanation, stream);
    }
}
