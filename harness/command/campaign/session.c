// Keeps a command's report, and writes it however the command ends.
#include "campaign/session.h"

#include "explain/fields.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/interruption.h"
#include "support/messages.h"
#include "support/plain_text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SUPPRESSIONS_MEBIBYTES = 16 };
#define UNFINISHED "the search was killed, or is still running"

static void load_suppressions(const char *path, struct suppressions *suppressions) {
    size_t size = 0;
    SCOPED_TEXT bytes = read_file(path, (size_t)SUPPRESSIONS_MEBIBYTES << 20, &size);
    if (!bytes) fail("cannot read %s: %s", path, strerror(errno));
    SCOPED_TEXT text = decode_text(bytes, size);
    size_t line = 0;
    const char *problem = parse_suppressions(text, suppressions, &line);
    if (problem) fail("%s: line %zu: %s", path, line, problem);
}

static char *try_to_write(struct session *session) {
    session->summary.program = session->program.path ? session->program.path : session->summary.program;
    if (session->program.carrier > session->summary.carrier) {
        session->summary.carrier = session->program.carrier;
        session->summary.carrier_reason = copy_text(session->program.carrier_reason);
    }
    session->summary.interrupted |= is_interrupted();
    report_set_summary(session->report, &session->summary);
    json_auto_t *unused = session->options->suppressions ? json_array() : NULL;
    for (size_t i = 0; i < session->suppressions.count; i++)
        if (!session->suppressions.items[i].is_used)
            json_array_append_new(unused, text_value(session->suppressions.items[i].text));
    report_narrow_unused(session->report, unused);
    return session->out ? report_write(session->report, session->out) : NULL;
}

// An older report must not stand as the result of this command.
static void report_failure(void *context, const char *message) {
    session_set_inconclusive(context, message);
    free(try_to_write(context));
}

static bool holds_clean_report(const char *out) {
    SCOPED_TEXT path = format_text("%s/report.json", out);
    json_auto_t *report = json_load_file(path, 0, NULL);
    return strcmp(text_field(report, "result"), "clean") == 0 ||
           strcmp(text_field(report, "result"), "exhausted") == 0;
}

static void replace_report(const char *out, struct report_summary summary, const char *reason) {
    SCOPED_TEXT path = format_text("%s/report.json", out);
    if (access(path, F_OK) != 0) return;
    struct report *report = report_new();
    summary.result = RESULT_INCONCLUSIVE;
    summary.reason = reason;
    report_set_summary(report, &summary);
    free(report_write(report, out));
    report_free(report);
    // On a full disk there is still the room that the old one takes.
    FILE *stream = holds_clean_report(out) ? fopen(path, "we") : NULL;
    if (!stream) return;
    fputs("{\"version\": 1, \"result\": \"inconclusive\", \"runs\": 0, \"seconds\": 0, \"findings\": [],\n"
          " \"reason\": \"the last search could not write its report\"}\n",
          stream);
    fclose(stream);
}

static void report_failure_to_start(void *out, const char *message) {
    if (holds_clean_report(out)) replace_report(out, (struct report_summary){0}, message);
}

void session_expect(const char *out) { on_failure(report_failure_to_start, (void *)out); }

void session_open(struct session *session, const struct options *options, const char *out) {
    session->options = options;
    session->report = report_new();
    session->summary = (struct report_summary){.seed = options->seed,
                                               .shard = options->shard,
                                               .shards = options->shards,
                                               .exhaustive = options->exhaustive};
    if (options->suppressions) load_suppressions(options->suppressions, &session->suppressions);
    if (!out) return;
    if (!make_directories(out) || access(out, W_OK) != 0)
        fail("cannot write to %s: %s", out, strerror(errno));
    char *absolute = absolute_path(out);
    while (absolute[1] && ends_with(absolute, "/")) absolute[strlen(absolute) - 1] = '\0';
    session->out = absolute;
    if (options->command->bit & FOR_SEARCHES) replace_report(session->out, session->summary, UNFINISHED);
    on_failure(report_failure, session);
}

void session_set_inconclusive(struct session *session, const char *reason) {
    if (session->summary.result != RESULT_FINDING) session->summary.result = RESULT_INCONCLUSIVE;
    if (!session->summary.reason) session->summary.reason = copy_text(reason);
}

static bool is_set_aside_by(struct suppressions *suppressions, const struct explanation *explanation) {
    SCOPED_TEXT folder = getcwd(NULL, 0);
    struct finding_names names = {explanation_kind(explanation),
                                  explanation_id(explanation),
                                  explanation_places(explanation),
                                  explanation_functions(explanation),
                                  explanation->paths,
                                  explanation->headers,
                                  folder};
    bool is_matched = is_suppressed(suppressions, &names);
    names.id = explanation_former_id(explanation);
    return is_suppressed(suppressions, &names) || is_matched;
}

bool session_suppresses(struct session *session, const struct explanation *explanation,
                        const struct channel *channel) {
    bool is_matched = is_set_aside_by(&session->suppressions, explanation);
    // The first release knew a failed expectation only by the exit status that it led to.
    if (!is_matched && session->suppressions.count && channel->causes.blamed &&
        is_giving_up(channel->causes.plain_ending)) {
        struct explanation *plain = explain_plainly(channel);
        is_matched = is_set_aside_by(&session->suppressions, plain);
        explanation_free(plain);
    }
    if (!is_matched) return false;
    report_add_suppressed(session->report, explanation->finding);
    return true;
}

void session_write_reports(struct session *session) {
    const char *problem = try_to_write(session);
    if (!problem) return;
    on_failure(NULL, NULL);
    fail("%s", problem);
}

void session_print_result(const struct session *session) {
    report_print_summary(session->report, stdout);
    const char *out = session->options->out;
    SCOPED_TEXT path = format_text("%s%sreport.html", out, ends_with(out, "/") ? "" : "/");
    printf("report:  %s\n", make_printable(path));
}

int session_close(struct session *session) {
    session_write_reports(session);
    on_failure(NULL, NULL);
    if (session->summary.result == RESULT_FINDING) return EXIT_FINDING;
    return session->summary.result == RESULT_INCONCLUSIVE ? EXIT_INCONCLUSIVE : EXIT_NOTHING_FOUND;
}
