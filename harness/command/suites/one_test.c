// Looks whether a test has anything to search, and searches it.
#include "suites/one_test.h"

#include "campaign/campaign.h"
#include "campaign/out_directory.h"
#include "supervisor/runner.h"
#include "supervisor/standard_input.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/interruption.h"
#include "support/messages.h"
#include "support/plain_text.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

enum { LONGEST_FOLDER = 100 };

char *folder_of_test(const struct test *test) {
    SCOPED_TEXT name = format_text("%.*s", LONGEST_FOLDER, test->name);
    for (char *letter = name; *letter; letter++)
        if (!isalnum((unsigned char)*letter) && (letter == name || !strchr("._-", *letter))) *letter = '_';
    if (*name && strcmp(name, test->name) == 0) return format_text("tests/%s", name);
    return format_text("tests/%s-%06x", name,
                       (unsigned)(hash_bytes(0, test->name, strlen(test->name)) >> 40));
}

// Returns the test's result if one run settles it.
static const char *try_default_run(const struct test *test, struct session *session,
                                   struct options *options) {
    struct program *program = &session->program;
    if (program->is_fuzz_target) return NULL;
    program->input = input_from_options(options, program);
    SCOPED_RUNNER runner = {.program = program, .rules = options->rules};
    runner.rules.max_steps = UINT32_MAX;
    struct order order = {.schedule = &(struct departures){0},
                          .stops_at_choice = !test->has_any_status,
                          .seconds = options->seconds > DEFAULT_SECONDS ? options->seconds : DEFAULT_SECONDS};
    const struct outcome *outcome = runner_run(&runner, &order);
    const struct channel *channel = runner.worker->channel;
    bool has_status = outcome->ending == END_EXIT_STATUS || channel->causes.plain_ending == END_EXIT_STATUS;
    if (has_status && outcome->code == test->skip_status) return "skipped";
    if (test->has_any_status && has_status) options->rules.expect_exit = outcome->code;
    bool has_passed = outcome->ending == END_PASSED || (test->has_any_status && has_status);
    // A program from the first release does not say whether it has had threads.
    bool is_all_seen = channel->format && !(channel->family.count && channel->family.has_had_outsiders);
    return has_passed && is_all_seen && !channel->has_had_choices && !options->rules.faults ? "no-threads"
                                                                                            : NULL;
}

static const char *search_test(const struct test *test, struct session *session, struct options *options) {
    program_open(&session->program, test->command.items, options);
    const char *refusal = session->program.refusal,
               *result = session->program.starts_nothing ? "no-threads" : NULL;
    if (!result && refusal) session_set_inconclusive(session, refusal);
    if (!refusal) result = try_default_run(test, session, options);
    if (result) session->summary.runs = 1;
    if (result) return result;
    if (!refusal) run_campaign(session);
    if (is_interrupted()) session_set_inconclusive(session, "heddle was interrupted");
    return session->summary.result == RESULT_CLEAN && session->cut_length
               ? "partial"
               : result_names[session->summary.result];
}

static void redirect(int stream, const char *path, int flags) {
    int descriptor = open(path, flags, 0666);
    if (descriptor < 0 || dup2(descriptor, stream) < 0) fail("cannot open %s: %s", path, strerror(errno));
    close(descriptor);
}

static _Noreturn void become_search(const struct test *test, struct options options, const char *folder) {
    static struct session session;
    on_failure(NULL, NULL);
    forget_children();
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    unsetenv("GITHUB_ACTIONS");
    SCOPED_TEXT log = format_text("%s/log.txt", options.out);
    redirect(STDIN_FILENO, "/dev/null", O_RDONLY);
    redirect(STDOUT_FILENO, log, O_WRONLY | O_CREAT | O_TRUNC);
    dup2(STDOUT_FILENO, STDERR_FILENO);
    if (options.corpus) options.corpus = format_text("%s/%s", options.corpus, base_name(folder));
    options.environment = test->environment;
    options.directory = test->directory;
    options.shard = options.shards = 0;
    session_open(&session, &options, options.out);
    session.test = test->name;
    const char *result = search_test(test, &session, &options);
    report_add_test(session.report, (struct test_result){test->name, result, session.summary.reason, NULL,
                                                         session.summary.runs, session.summary.seconds});
    int status = session_close(&session);
    session_print_result(&session);
    exit(status);
}

pid_t start_test(const struct test *test, const struct options *options, const char *out, uint32_t jobs) {
    SCOPED_TEXT folder = folder_of_test(test);
    SCOPED_TEXT path = out_subdirectory(out, folder);
    SCOPED_TEXT old_report = format_text("%s/report.json", path);
    unlink(old_report);
    struct options own = *options;
    own.out = path;
    own.jobs = jobs;
    fflush(NULL);
    pid_t pid = fork();
    if (pid < 0) fail("cannot start the search of %s: %s", test->name, strerror(errno));
    if (pid == 0) become_search(test, own, folder);
    suspend_with_heddle(pid);
    return pid;
}
