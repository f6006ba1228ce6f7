// Check. It lists nothing, so its log is read after a run with next to no time for any test. heddle-cc goes
// further (compiler/check_tests.c): the tests are not run at all, and each can be selected.
#include "frameworks/framework.h"

// "FILE:LINE:P:CASE:TEST:ITERATION: MESSAGE", where P may be F for a failure and E for a crash or a timeout.
static bool read_result(struct pool *pool, const char *line, char *result, const char **test_case,
                        struct failed_check *check) {
    const char *after_place = read_place(pool, line, check);
    if (!after_place || !*after_place || !strchr("PFE", *after_place) || after_place[1] != ':') return false;
    *result = *after_place;
    char *rest = pool_format(pool, "%s", after_place + 2);
    *test_case = strsep(&rest, ":");
    check->test = strsep(&rest, ":");
    strsep(&rest, ":");
    check->message = rest ? trim(rest) : "";
    return rest;
}

static void read_log(char *output, struct words *names, bool with_tests) {
    struct pool pool = {0};
    const char *suite = "", *test_case = NULL;
    for (char *line = NULL, result = 0; (line = strsep(&output, "\n"));) {
        struct failed_check check;
        if (after_start(line, "Running suite ")) suite = after_start(line, "Running suite ");
        if (*suite && read_result(&pool, line, &result, &test_case, &check))
            words_add_format(names, "%s:%s%s%s", suite, test_case, with_tests ? ":" : "",
                             with_tests ? check.test : "");
    }
    pool_free(&pool);
}

static void read_cases(char *output, struct words *names) { read_log(output, names, false); }
static void read_tests(char *output, struct words *names) { read_log(output, names, true); }

static void select_case(const char *name, struct words *arguments, struct words *environment) {
    (void)arguments;
    const char *colon = strrchr(name, ':');
    words_add_format(environment, "CK_RUN_SUITE=%.*s", (int)(colon - name), name);
    words_add_format(environment, "CK_RUN_CASE=%s", colon + 1);
}

static void select_test(const char *name, struct words *arguments, struct words *environment) {
    const char *colon = strrchr(name, ':');
    SCOPED_TEXT test_case = format_text("%.*s", (int)(colon - name), name);
    select_case(test_case, arguments, environment);
    words_add_format(environment, "HEDDLE_CHECK_TEST=%s", colon + 1);
}

static bool read_failure(const struct output *output, size_t index, struct failed_check *check) {
    char result = 0;
    const char *test_case = NULL;
    return read_result(output->pool, output->lines[index], &result, &test_case, check) && result == 'F';
}

static const char *test_at(struct sources *sources, const struct frame *frame) {
    int length = (int)strlen(frame->function) - (int)strlen("_fn");
    return frame->file && ends_with(frame->function, "_fn")
               ? pool_format(sources->pool, "%.*s", length, frame->function)
               : NULL;
}

const struct framework check_rebuilt_framework = {
    .name = "Check",
    .markers = {"HEDDLE_CHECK_TEST"},
    .list_environment = {"CK_LOG_FILE_NAME=-", "CK_VERBOSITY=silent", "HEDDLE_CHECK_TEST="},
    .read_list = read_tests,
    .select = select_test,
    .read_failure = read_failure,
    .is_told_by_parent = true,
    .test_at = test_at,
};

const struct framework check_prebuilt_framework = {
    .name = "Check",
    .markers = {"CK_RUN_CASE", "srunner_create"},
    .list_environment = {"CK_LOG_FILE_NAME=-", "CK_VERBOSITY=silent", "CK_TIMEOUT_MULTIPLIER=0.001"},
    .read_list = read_cases,
    .select = select_case,
    .read_failure = read_failure,
    .is_told_by_parent = true,
    .test_at = test_at,
};
