// Catch2, whose versions 2 and 3 differ in how they list tests.
#include "frameworks/framework.h"

static void read_list(char *output, struct words *names) {
    for (char *line = NULL; (line = strsep(&output, "\n"));) {
        if (starts_with(line, "\"#") && ends_with(line, "\"")) {
            line++;
            line[strlen(line) - 1] = '\0';
        }
        if (*line) words_add(names, line);
    }
}

static void select_test(const char *name, struct words *arguments, struct words *environment) {
    (void)environment;
    SCOPED_TEXT pattern = escaped(name, "\\,[]~\"");
    words_add_format(arguments, "%s%s", *name == '-' ? "\\" : "", pattern);
}

static bool read_failure(const struct output *output, size_t index, struct failed_check *check) {
    const char *rest = read_place(output->pool, output->lines[index], check);
    if (!rest || strcmp(rest, " FAILED:") != 0) return false;
    check->message = joined_lines(output, index + 1, (const char *[]){NULL});
    return !strstr(check->message, "due to a fatal error condition");
}

// The name stands between two rules of dashes, with those of sections indented below it.
static const char *read_start(const struct output *output, size_t index) {
    bool follows_rule = index && starts_with(output->lines[index - 1], "--------------------");
    return follows_rule && !read_place(output->pool, pool_format(output->pool, "%s:", output->lines[index]),
                                       &(struct failed_check){0})
               ? output->lines[index]
               : NULL;
}

static const char *test_at(struct sources *sources, const struct frame *frame) {
    bool is_body = contains_any(
        frame->function, (const char *[]){"C_A_T_C_H_T_E", "C_A_T_C_H____T_E", "CATCH2_INTERNAL_TE", NULL});
    return is_body ? title_above(sources, frame, (const char *[]){"TEST_CASE", "SCENARIO", NULL}) : NULL;
}

const struct framework catch2_v2_framework = {
    .name = "Catch2",
    .markers = {"--list-test-names-only"},
    .list_arguments = {"--list-test-names-only"},
    .read_list = read_list,
    .select = select_test,
    .read_failure = read_failure,
    .read_start = read_start,
    .test_at = test_at,
};

const struct framework catch2_v3_framework = {
    .name = "Catch2",
    .markers = {"--list-listeners", "_ZN5Catch7AutoReg"},
    .list_arguments = {"--list-tests", "--verbosity", "quiet"},
    .read_list = read_list,
    .select = select_test,
    .read_failure = read_failure,
    .read_start = read_start,
    .test_at = test_at,
};
