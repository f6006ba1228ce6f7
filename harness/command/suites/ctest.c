// Asks CTest for the tests of a build.
#include "explain/fields.h"
#include "suites/test_list.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/messages.h"
#include "support/plain_text.h"
#include "support/pool.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CTEST_SECONDS 600.0

static json_t *property(const json_t *test, const char *name) {
    FOR_EACH_ELEMENT (entry, json_object_get(test, "properties"))
        if (strcmp(text_field(entry, "name"), name) == 0) return json_object_get(entry, "value");
    return NULL;
}

static const char *value_in(const struct words *environment, const char *name) {
    const char *value = getenv(name);
    for (size_t i = 0; i < environment->count; i++)
        if (starts_with(environment->items[i], name) && environment->items[i][strlen(name)] == '=')
            value = environment->items[i] + strlen(name) + 1;
    return value ? value : "";
}

// "NAME=OPERATION:VALUE"
static void modify_environment(struct test *test, const char *modification) {
    SCOPED_TEXT name = copy_text(modification);
    char *value = name;
    strsep(&value, "=");
    const char *operation = strsep(&value, ":"), *old = value_in(&test->environment, name);
    const char *separator = !*old || !operation || starts_with(operation, "string") ? ""
                            : starts_with(operation, "path")                        ? ":"
                                                                                    : ";";
    if (value && (strcmp(operation, "set") == 0 || strcmp(operation, "unset") == 0))
        words_add_format(&test->environment, "%s=%s", name, value);
    else if (value && ends_with(operation, "_append"))
        words_add_format(&test->environment, "%s=%s%s%s", name, old, separator, value);
    else if (value && ends_with(operation, "_prepend"))
        words_add_format(&test->environment, "%s=%s%s%s", name, value, separator, old);
    else
        test->problem = format_text("heddle cannot apply its ENVIRONMENT_MODIFICATION %s", modification);
}

static struct test read_test(const json_t *entry, const struct options *options) {
    const json_t *skip_status = property(entry, "SKIP_RETURN_CODE"),
                 *directory = property(entry, "WORKING_DIRECTORY");
    SCOPED_TEXT build = absolute_path(options->ctest);
    struct test test = {
        .name = copy_text(text_field(entry, "name")),
        .directory = *text_of(directory) == '/' ? copy_text(text_of(directory))
                                                : format_text("%s/%s", build, text_of(directory)),
        .skip_status = json_is_integer(skip_status) ? (int)json_integer_value(skip_status) : NO_SKIP_STATUS,
        .has_any_status =
            json_is_true(property(entry, "WILL_FAIL")) || property(entry, "PASS_REGULAR_EXPRESSION"),
        .runs_alone = json_is_true(property(entry, "RUN_SERIAL")) || property(entry, "RESOURCE_LOCK")};
    test.group = test.name;
    FOR_EACH_ELEMENT (word, json_object_get(entry, "command")) words_add(&test.command, text_of(word));
    if (!test.command.count) test.problem = "CTest cannot find its program; build it first";
    FOR_EACH_ELEMENT (setting, property(entry, "ENVIRONMENT"))
        if (strchr(text_of(setting), '=')) words_add(&test.environment, text_of(setting));
    FOR_EACH_ELEMENT (change, property(entry, "ENVIRONMENT_MODIFICATION"))
        modify_environment(&test, text_of(change));
    words_add_all(&test.environment, options->environment.items);
    return test;
}

// Those with heddle's own label are searches already.
static bool is_left_out(const json_t *entry) {
    FOR_EACH_ELEMENT (label, property(entry, "LABELS"))
        if (strcmp(text_of(label), "heddle") == 0) return true;
    return json_is_true(property(entry, "DISABLED"));
}

static json_t *ask_ctest(const char *directory) {
    if (!is_directory(directory)) fail("--ctest %s is not a directory", directory);
    SCOPED_TEXT ctest = find_command("ctest");
    if (!ctest) fail("--ctest needs ctest, which is not on PATH; install the package cmake");
    struct test command = {.directory = directory};
    words_add_all(&command.command, (char *[]){ctest, "--show-only=json-v1", NULL});
    char *problem = NULL;
    SCOPED_TEXT output = run_uncontrolled(&command, CTEST_SECONDS, &problem);
    words_free(&command.command);
    if (!output) fail("cannot list the tests in %s: %s", directory, problem);
    // The scripts that discover tests may print before it.
    const char *start = *output == '{' ? output : strstr(output, "\n{");
    json_t *answer = start ? json_loads(start, 0, NULL) : NULL;
    if (!json_array_size(json_object_get(answer, "tests")))
        fail("CTest finds no tests in %s; name the build directory of a project that calls enable_testing",
             directory);
    return answer;
}

struct ctest_build list_ctest_build(const struct options *options) {
    struct ctest_build build = {0};
    json_auto_t *answer = ask_ctest(options->ctest);
    FOR_EACH_ELEMENT (entry, json_object_get(answer, "tests")) {
        if (is_left_out(entry)) continue;
        struct test test = read_test(entry, options);
        if (property(entry, "FIXTURES_SETUP") && !test.problem)
            APPEND(build.set_ups.items, build.set_ups.count, test);
        else if (property(entry, "FIXTURES_CLEANUP") && !test.problem)
            APPEND(build.clean_ups.items, build.clean_ups.count, test);
        else
            list_tests_of(&build.tests, test, options);
    }
    if (!build.tests.count)
        fail("every test in %s is disabled, a fixture, or a search of heddle's", options->ctest);
    return build;
}
