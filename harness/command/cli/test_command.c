// heddle test.
#include "campaign/afl_fuzz.h"
#include "campaign/session.h"
#include "cli/commands.h"
#include "suites/one_test.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/interruption.h"
#include "support/messages.h"
#include "support/wording.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define FIXTURE_SECONDS 1500.0
#define SECONDS_BETWEEN_REPORTS 5.0
enum { AUTOMAKE_SKIP_STATUS = 77 };

struct suite_search {
    struct session session;
    struct test_list tests;
    pid_t *searches; // by test, and 0 unless it is under way
    size_t started, ended;
    bool is_alone; // the one under way has asked for that
    double began, last_written;
};

static struct ctest_build list_program(const struct options *options) {
    const struct words *words = options->program.count ? &options->program : &options->operands;
    if (!words->count) fail_usage(options, "no program was given after `--`, and no build with --ctest");
    struct program program;
    struct options quiet = *options;
    quiet.carrier = NOT_GIVEN;
    program_open(&program, words->items, &quiet);
    struct ctest_build build = {0};
    list_tests_of(&build.tests,
                  (struct test){.name = copy_text(base_name(program.path)),
                                .command = program.arguments,
                                .environment = program.environment,
                                .directory = program.directory,
                                .skip_status = AUTOMAKE_SKIP_STATUS},
                  options);
    if (build.tests.items->problem) fail("%s", build.tests.items->problem);
    return build;
}

static void run_fixtures(const struct test_list *fixtures, bool are_needed) {
    for (const struct test *fixture = fixtures->items; fixture < fixtures->items + fixtures->count;
         fixture++) {
        SCOPED_TEXT problem = NULL;
        free(run_uncontrolled(fixture, FIXTURE_SECONDS, &problem));
        if (problem) (are_needed ? fail : say)("the fixture %s failed: %s", fixture->name, problem);
    }
}

static void sum_up(struct suite_search *search) {
    struct session *session = &search->session;
    struct report_summary merged = report_get_summary(session->report), *summary = &session->summary;
    size_t count = search->tests.count, inconclusive = report_count_tests(session->report, "inconclusive");
    size_t exhausted = report_count_tests(session->report, "exhausted");
    summary->runs = merged.runs;
    summary->seconds = now() - search->began;
    summary->carrier = merged.carrier;
    summary->carrier_reason = merged.carrier_reason ? copy_text(merged.carrier_reason) : NULL;
    summary->reason =
        search->ended < count ? format_text("only %zu of the %zu tests were searched", search->ended, count)
        : inconclusive        ? format_text("%zu of the tests could not be searched to the end", inconclusive)
                              : NULL;
    bool is_exhausted = exhausted && exhausted + report_count_tests(session->report, "no-threads") == count;
    summary->result = report_count_tests(session->report, "finding") ? RESULT_FINDING
                      : summary->reason                              ? RESULT_INCONCLUSIVE
                      : is_exhausted                                 ? RESULT_EXHAUSTED
                                                                     : RESULT_CLEAN;
}

static void collect(struct suite_search *search, const struct test *test) {
    struct session *session = &search->session;
    size_t findings = report_count_tests(session->report, "finding");
    SCOPED_TEXT folder = folder_of_test(test);
    SCOPED_TEXT problem =
        test->problem ? copy_text(test->problem) : report_merge_test(session->report, session->out, folder);
    if (problem)
        report_add_test(session->report,
                        (struct test_result){test->name, "inconclusive", problem, .folder = folder});
    struct pool pool = {0};
    say("[%zu/%zu] %s", ++search->ended, search->tests.count, report_last_test(session->report, &pool));
    pool_free(&pool);
    // A command that is killed later keeps this much.
    if (findings == report_count_tests(session->report, "finding") &&
        now() - search->last_written < SECONDS_BETWEEN_REPORTS)
        return;
    sum_up(search);
    session_write_reports(session);
    search->last_written = now();
}

static void start_more(struct suite_search *search) {
    const struct options *options = search->session.options;
    uint32_t jobs = search->tests.count < options->jobs ? options->jobs / (uint32_t)search->tests.count : 1;
    while (search->started < search->tests.count && search->started - search->ended < options->jobs &&
           !is_interrupted()) {
        const struct test *test = &search->tests.items[search->started];
        if (search->started > search->ended && (search->is_alone || test->runs_alone)) return;
        search->is_alone = test->runs_alone;
        if (!test->problem)
            search->searches[search->started] = start_test(test, options, search->session.out, jobs);
        search->started++;
        if (test->problem) collect(search, test);
    }
}

static void search_all(struct suite_search *search) {
    search->searches = allocate_zeroed(search->tests.count + 1, sizeof *search->searches);
    while (search->ended < (is_interrupted() ? search->started : search->tests.count)) {
        start_more(search);
        wait_a_tick();
        for (size_t i = 0; i < search->started; i++) {
            if (search->searches[i] && is_interrupted()) kill(search->searches[i], SIGTERM);
            if (!search->searches[i] || !waitpid(search->searches[i], NULL, WNOHANG)) continue;
            forget_child(search->searches[i]);
            search->searches[i] = 0;
            collect(search, &search->tests.items[i]);
        }
    }
}

int run_test(const struct options *options) {
    if (options->operands.count && (options->program.count || options->ctest))
        fail_usage(options, format_text("unexpected '%s'", options->operands.items[0]));
    if (options->ctest && options->program.count)
        fail_usage(options, "give either --ctest or a program, not both");
    if (options->engine == ENGINE_AFL && !options->exhaustive) free(afl_find());
    static struct suite_search search;
    struct session *session = &search.session;
    session_open(session, options, options->lists_tests ? NULL : options->out);
    struct ctest_build build = options->ctest ? list_ctest_build(options) : list_program(options);
    session->summary.program =
        options->ctest ? absolute_path(options->ctest) : copy_text(build.tests.items->command.items[0]);
    search.tests = build.tests;
    select_tests(&search.tests, options);
    struct pool pool = {0};
    for (size_t i = 0; options->lists_tests && i < search.tests.count; i++)
        puts(printable(&pool, search.tests.items[i].name));
    if (options->lists_tests) return EXIT_NOTHING_FOUND;
    say("searching %s (seed %llu)", counted(&pool, search.tests.count, "test"),
        (unsigned long long)options->seed);
    pool_free(&pool);
    search.began = search.last_written = now();
    report_begin_tests(session->report);
    sum_up(&search);
    session_write_reports(session);
    run_fixtures(&build.set_ups, true);
    search_all(&search);
    run_fixtures(&build.clean_ups, false);
    sum_up(&search);
    int status = session_close(session);
    report_print_findings(session->report, stdout);
    session_print_result(session);
    return status;
}
