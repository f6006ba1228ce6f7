// GoogleTest.
#include "frameworks/framework.h"

// A suite's name ends with a dot, and its tests are indented below it.
static void read_list(char *output, struct words *names) {
    const char *suite = NULL;
    for (char *line = NULL; (line = strsep(&output, "\n"));) {
        bool is_test = starts_with(line, "  ");
        const char *name = next_word(&line), *rest = next_word(&line);
        if (!*name || (*rest && *rest != '#')) continue;
        if (!is_test) suite = ends_with(name, ".") ? name : NULL;
        if (is_test && suite && !strstr(suite, "DISABLED_") && !starts_with(name, "DISABLED_"))
            words_add_format(names, "%s%s", suite, name);
    }
}

static void select_test(const char *name, struct words *arguments, struct words *environment) {
    (void)environment;
    words_add_format(arguments, "--gtest_filter=%s", name);
}

static bool read_failure(const struct output *output, size_t index, struct failed_check *check) {
    const char *line = output->lines[index], *rest = read_place(output->pool, line, check);
    if (rest ? strcmp(rest, " Failure") != 0 : !ends_with(line, "unknown file: Failure")) return false;
    check->message =
        joined_lines(output, index + 1, (const char *[]){"[  FAILED  ]", "[ RUN  ", ": Failure", NULL});
    return true;
}

static const char *read_start(const struct output *output, size_t index) {
    const char *start = strstr(output->lines[index], "[ RUN      ] ");
    return start ? after_start(start, "[ RUN      ] ") : NULL;
}

const struct framework googletest_framework = {
    .name = "GoogleTest",
    .markers = {"GTEST_TOTAL_SHARDS", "_ZN7testing4Test"},
    .list_arguments = {"--gtest_list_tests"},
    .read_list = read_list,
    .selector = "--gtest_filter=",
    .select = select_test,
    .read_failure = read_failure,
    .read_start = read_start,
};
